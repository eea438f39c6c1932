"""The parts of `rank2kernel.plot`."""
