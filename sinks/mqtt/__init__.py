"""Publishing to an MQTT broker.

- While the disk is full, the latest 2,000 messages wait in memory, and a kill of the monitor loses
  them.
- Characters of a name that mean something to MQTT are percent-encoded in topics.
- A message on which the broker hangs up three times, as for its size, is left out and counted, and
  the rest go on.
"""
