"""Sends an AD8232's ECG in the bridge protocol. MicroPython runs this file at power-up."""

import os
import sys

import board
import machine
import micropython
from framer import Framer
from sampler import TICK_HZ, Sampler

WATCHDOG_MS = 3000  # longer than a USB write waits for a host that has stopped reading


def stream() -> None:
    sampler = Sampler()
    framer = Framer(machine.unique_id(), os.urandom(2), board.NANOVOLTS)
    port = sys.stdout.buffer
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    timer = machine.Timer(board.TIMER)
    micropython.kbd_intr(-1)  # a host's echo of a frame can hold Ctrl-C
    timer.init(mode=machine.Timer.PERIODIC, freq=TICK_HZ, callback=sampler.tick)
    micropython.heap_lock()  # nothing is allocated, so no collection ever delays a tick
    try:
        while True:
            slot = sampler.oldest
            if slot == sampler.newest:
                machine.idle()
                continue
            if framer.add(sampler.numbers[slot], sampler.values[slot], sampler.leads[slot]):
                port.write(framer.frame)
                watchdog.feed()  # only here, so that a dead timer restarts the board too
            sampler.release()
    finally:
        micropython.heap_unlock()
        timer.deinit()


# The watchdog cannot be stopped, so a jumper to ground is the way back to the prompt.
if machine.Pin(board.SERVICE, machine.Pin.IN, machine.Pin.PULL_UP).value():
    stream()
