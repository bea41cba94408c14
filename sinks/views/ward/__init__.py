"""The state of many cots, from their MQTT messages."""
