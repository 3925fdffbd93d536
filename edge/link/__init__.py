"""Status, events and ECG over a radio: formats, both ends without I/O, and KISS transports."""
