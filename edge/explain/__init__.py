"""The evidence behind each finding in a recorded ECG (docs/reference/explanations.md)."""
