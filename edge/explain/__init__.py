"""The evidence behind each finding in a recorded ECG (docs/explanations.md)."""
