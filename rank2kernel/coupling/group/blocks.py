"""Steps of kernels that take a stack of small matrices in blocks, with a lane for each matrix."""

from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.floats import Work, conj, gather, load, scatter, spread, store
from rank2kernel.runtime.compiling.lanes import LANES, Lanes, aligned

_aligned = helper(aligned)


@helper
def new_block(rows: int, columns: int, like: Work) -> Work:
    block: Work = _aligned(rows * columns * LANES, like.dtype).reshape(rows, columns, LANES)
    return block


@nonallocating_helper
def read_block(stack: Work, start: int, block: Work) -> None:
    """block[i, j, n] = stack[start + n, i, j]. Past the end, the last matrix is repeated."""
    for i in range(stack.shape[1]):
        for j in range(stack.shape[2]):
            store(block, i, j, gather(stack, start, i, j))


@nonallocating_helper
def write_block(stack: Work, start: int, block: Work) -> None:
    for i in range(stack.shape[1]):
        for j in range(stack.shape[2]):
            scatter(stack, start, i, j, load(block, i, j))


@nonallocating_helper
def multiply(a: Work, b: Work, product: Work) -> None:
    for i in range(len(a)):
        for j in range(len(a)):
            entry = spread(a, 0.0)
            for k in range(len(a)):
                entry += load(a, i, k) * load(b, k, j)
            store(product, i, j, entry)


@nonallocating_helper
def unitarity_error(u: Work, i: int, j: int) -> Lanes:
    """(U U† − 1)[i, j]."""
    entry = spread(u, -1.0 if i == j else 0.0)
    for k in range(len(u)):
        entry += load(u, i, k) * conj(load(u, j, k))
    return entry
