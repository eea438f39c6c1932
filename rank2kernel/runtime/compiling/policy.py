"""Whether work is done sooner in NumPy, because numba takes long to load.

A process stays with NumPy until that has cost it about what loading would. So a small
job loads nothing, and a long run of small jobs loses only that much.
"""

from rank2kernel.runtime.compiling.compiler import is_loaded

# Costs are about nanoseconds; benchmarks/startup.py sets them beside the true times.
_allowance = 250_000_000


def numpy_is_sooner(cost: int) -> bool:
    """For work that would take NumPy so long. If it is, the work counts as done there."""
    global _allowance
    if is_loaded() or cost > _allowance:
        return False
    _allowance -= cost
    return True
