"""Publishing readings, estimates and health to an MQTT broker."""
