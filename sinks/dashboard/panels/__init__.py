"""The parts that a layout puts on the screen."""
