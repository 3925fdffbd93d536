"""What an oximeter gives: pulses, their rhythm, a rough pressure, and SpO2."""
