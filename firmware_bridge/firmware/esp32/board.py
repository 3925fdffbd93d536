"""An AD8232 on an ESP32. Pin 34 is on the first converter, which Wi-Fi leaves alone."""

from machine import ADC, Pin

TIMER = 0
LEAD_OFF_PLUS, LEAD_OFF_MINUS, SERVICE = 32, 33, 27  # pins

read = ADC(Pin(34), atten=ADC.ATTN_11DB).read_uv  # calibrated, as the raw counts are not
MID_SCALE = 1_650_000
DIVISOR = 110  # readings in a count that is sent
NANOVOLTS = 100  # a count at the electrodes: 110 uV, over the board's gain of 1100
