"""F and R symbols, singly and in tables."""
