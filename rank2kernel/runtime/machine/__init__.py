"""What the machine offers: memory, cores, files and a terminal."""
