"""The sensor side of the serial line: wire protocol, emulator and signal simulator."""
