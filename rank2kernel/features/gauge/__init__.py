"""The parts of `rank2kernel.gauge`."""
