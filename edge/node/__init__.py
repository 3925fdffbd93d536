"""The field device: sensors and a medic's word in; statuses and events out to screen and radio."""
