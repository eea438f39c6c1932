"""Everything that needs numba. Other modules import these when a kernel is first called."""
