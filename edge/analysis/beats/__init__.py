"""Find each heartbeat in the ECG, and classify it."""
