"""micropython power_up.py BOARD_FOLDER RECORDS PAUSE_US: the firmware on simulated hardware."""

import sys

import hardware

sys.modules["machine"] = sys.modules["time"] = hardware
sys.path[:0] = [sys.argv[1], sys.argv[1] + "/.."]
__import__("main")
