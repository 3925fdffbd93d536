"""An AD8232 on a Raspberry Pi Pico, or another RP2040 board."""

from machine import ADC, Pin

TIMER = -1
LEAD_OFF_PLUS, LEAD_OFF_MINUS, SERVICE = 14, 15, 16  # pins

read = ADC(Pin(26)).read_u16
MID_SCALE = 32768
DIVISOR = 1  # readings in a count that is sent
NANOVOLTS = 46  # a count at the electrodes: 3.3 V / 65536, over the board's gain of 1100
