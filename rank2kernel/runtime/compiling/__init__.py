"""How a Python function becomes machine code, and when that is worth the wait."""
