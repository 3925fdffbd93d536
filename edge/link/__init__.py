"""Status over a radio: keys, packets, pacing and KISS transports."""
