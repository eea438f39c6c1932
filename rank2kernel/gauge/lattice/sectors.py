"""The states with S v = λ v for some symmetries S, as the columns of a sparse isometry.

A symmetry takes the states of one labelling to those of one other. So v is fixed on a whole orbit
of labellings by its part x on the first: v = W x, where W carries x along with the S / λ. What is
left of S v = λ v is Σ |(S − λ) W x|² = 0. That holds by itself on most orbits. On the others it is
the null space of a small block, and the blocks of one size are solved together.
"""

from collections.abc import Iterable
from itertools import pairwise
from numbers import Complex
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.gauge.lattice.basis.rows import Int32s, blocks, keep
from rank2kernel.gauge.lattice.basis.states import States
from rank2kernel.gauge.lattice.operators.walk import without_noise
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse, csgraph = late("scipy.sparse"), late("scipy.sparse.csgraph")

_TOLERANCE = 1e-12  # of |S v − λ v|², and of an imaginary part of λ that counts as rounding
_UNSEEN, _FIRST = -2, -1

Symmetry = tuple[Any, complex]  # S and λ


def sector_matrix(states: States, given: Iterable[Symmetry], where: ArrayLike | None) -> Any:
    """`SpinNetworks.sector`."""
    symmetries, size = _checked(given, len(states)), len(states)
    mask = np.ones(size, bool) if where is None else _checked_mask(where, size, symmetries)
    # The matrices within the mask, the search for the orbits, and a few numbers for each state.
    memory.charge(sum(24 * s.nnz + 16 * size for s, _ in symmetries) + 80 * size)
    kept, labellings = np.flatnonzero(mask), states.labelling_numbers()
    kind = np.result_type(1.0, *(each for s, value in symmetries for each in (s.dtype, value)))
    if not len(kept):
        return scipy_sparse.csr_array((size, 0), dtype=kind)
    if len(kept) < size:
        symmetries = [(s[kept][:, kept], value) for s, value in symmetries]
        labellings = (np.diff(labellings[kept], prepend=labellings[kept[0]]) > 0).cumsum(
            dtype=np.int32
        )
    carrier, one = _carrier(symmetries, labellings), scipy_sparse.eye_array(len(kept), format="csr")
    misfit = scipy_sparse.csr_array((carrier.shape[1],) * 2)
    for s, value in symmetries:
        residue = _product(s - value * one, carrier)
        misfit = misfit + _product(residue.conj().T.tocsr(), residue)
    basis = _product(carrier, _null_space(misfit))
    basis.sort_indices()
    starts = np.zeros(size + 1, basis.indptr.dtype)
    starts[kept + 1] = basis.indptr[1:]
    parts = basis.data, basis.indices, np.maximum.accumulate(starts)
    return scipy_sparse.csr_array(parts, (size, basis.shape[1]), kind)


def _carrier(symmetries: list[Symmetry], labellings: Int32s) -> Any:
    """W[state, state of a first labelling], with orthonormal columns.

    Each other labelling is first reached by some S, and takes its rows from that S / λ. The powers
    of that matrix follow these steps back, and so it is squared until all end on a first one.
    """
    movers = [(s, value, _images(s, labellings)) for s, value in symmetries if _is_unitary(s)]
    movers = [each for each in movers if each[2] is not None]
    maps = np.empty((labellings[-1] + 1, len(movers)), np.int32)
    for k, (*_, images) in enumerate(movers):
        maps[:, k] = images
    reached_by, orbit_sizes, depth = _orbits(maps)
    reached_by = reached_by[labellings]
    is_first = reached_by == _FIRST
    step = scipy_sparse.diags_array(1.0 * is_first, format="csr")
    for k, (s, value, _) in enumerate(movers):
        data = s.data * ((reached_by == k) / value).repeat(np.diff(s.indptr))
        step = step + scipy_sparse.csr_array((data, s.indices, s.indptr), s.shape)
    for _ in range(max(depth - 1, 0).bit_length()):
        step = _product(step, step)
    step.data /= np.sqrt(orbit_sizes[labellings]).repeat(np.diff(step.indptr))
    columns = is_first.cumsum(dtype=step.indices.dtype) - 1
    parts = step.data, columns[step.indices], step.indptr
    return scipy_sparse.csr_array(parts, (len(labellings), int(columns[-1]) + 1))


def _images(s: Any, labellings: Int32s) -> Int32s | None:
    """The labelling to which a unitary S takes each, or None if it takes one to several."""
    rows, columns = labellings.repeat(np.diff(s.indptr)), labellings[s.indices]
    images = np.empty(labellings[-1] + 1, np.int32)
    images[columns] = rows
    return images if (images[columns] == rows).all() else None


@lazy_kernel
def _orbits(maps: Int32s) -> tuple[Int32s, Int32s, int]:
    """Searches each orbit of the permutations maps[point, map], breadth first.

    Gives for each point the map that first reaches it and its orbit's size; and the most steps.
    """
    reached_by, sizes = np.full(len(maps), _UNSEEN, np.int32), np.empty(len(maps), np.int32)
    queue, steps, depth = np.empty(len(maps), np.int32), np.zeros(len(maps), np.int32), 0
    for first in range(len(maps)):
        if reached_by[first] != _UNSEEN:
            continue
        if interrupted():
            break
        reached_by[first], queue[0], done, found = _FIRST, first, 0, 1
        while done < found:
            for k in range(maps.shape[1]):
                image = maps[queue[done], k]
                if reached_by[image] == _UNSEEN:
                    reached_by[image], queue[found], steps[found] = k, image, steps[done] + 1
                    found += 1
            done += 1
        for done in range(found):
            sizes[queue[done]] = found
        depth = max(depth, int(steps[found - 1]))
    return reached_by, sizes, depth


def _null_space(matrix: Any) -> Any:
    """Orthonormal columns, block after block, for a sparse matrix with no negative eigenvalue."""
    memory.charge(48 * matrix.nnz)
    parts = csgraph.connected_components(abs(matrix), directed=False)[1]
    sizes = np.bincount(parts)[parts]
    order = (sizes * len(parts) + parts).argsort(kind="stable")
    matrix, sizes, pieces = matrix[order][:, order], sizes[order], []
    for start, stop in pairwise([*np.flatnonzero(np.diff(sizes, prepend=0)).tolist(), len(sizes)]):
        size = int(sizes[start])
        for rows in blocks(stop - start, size * max((1 << 18) // size**2, 1)):
            count = rows.stop - rows.start
            memory.require(6 * count * size * matrix.dtype.itemsize, so_far=True)  # with LAPACK's
            own = matrix[start + rows.start : start + rows.stop].tocoo()
            dense = np.zeros((count, size), matrix.dtype)
            dense[own.row, (own.col - start) % size] = own.data
            values, vectors = np.linalg.eigh(dense.reshape(-1, size, size))
            block, which = np.nonzero(values < _TOLERANCE * np.maximum(values[:, -1:], 1))
            places = order[start:stop][rows].reshape(-1, size)[block]
            pieces.append([memory.kept(each) for each in (vectors[block, :, which], places)])
    memory.require(3 * sum(each.nbytes for piece in pieces for each in piece))
    lengths = np.concatenate([np.full(len(own), own.shape[1]) for own, _ in pieces])
    values, places = (np.concatenate(each, axis=None) for each in zip(*pieces, strict=True))
    starts = np.concatenate([[0], lengths.cumsum()])
    rows_first = scipy_sparse.csr_array((values, places, starts), (len(lengths), len(order)))
    return without_noise(rows_first[places[starts[:-1]].argsort(kind="stable")].T.tocsr())


def _product(x: Any, y: Any) -> Any:
    """x @ y without its rounding noise. It goes by blocks of rows, as its size is not known."""
    work = np.concatenate([[0], np.diff(y.indptr)[x.indices].cumsum()])[x.indptr]
    most, pieces = max(1 << 18, 2 * y.shape[1]), []  # SciPy clears a whole row for each block
    cuts = np.unique([0, *work.searchsorted(np.arange(0, work[-1], most)), x.shape[0]])
    for start, stop in pairwise(cuts.tolist()):
        memory.require(32 * int(work[stop] - work[start] + y.shape[1]), so_far=True)
        pieces.append(_counted(without_noise(x[start:stop] @ y).copy()))
    memory.require(24 * sum(each.nnz for each in pieces), so_far=True)
    return _counted(scipy_sparse.vstack(pieces, "csr")) if pieces else x @ y


def _counted(matrix: Any) -> Any:
    keep(matrix.data, matrix.indices, matrix.indptr)
    return matrix


def _is_unitary(s: Any) -> bool:
    """A generic vector shows it."""
    probe = np.random.default_rng(0).random(s.shape[0])
    return bool(abs((s @ probe).conj() @ s - probe).max(initial=0) < 1e-10)


def _checked(given: Any, size: int) -> list[Symmetry]:
    if scipy_sparse.issparse(given) or isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(
            f"symmetries must be a list of (matrix, eigenvalue) pairs, not {shown(given)}"
        )
    symmetries = []
    for k, pair in enumerate(given):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"symmetry {k} must be a (matrix, eigenvalue) pair, not {shown(pair)}")
        s, value = pair
        if not scipy_sparse.issparse(s) and not isinstance(s, np.ndarray):
            raise TypeError(f"symmetry {k} needs a matrix, as from states.symmetry, not {shown(s)}")
        if s.shape != (size, size):
            raise ValueError(f"symmetry {k} has shape {s.shape}, but there are {size} states")
        if isinstance(value, bool) or not isinstance(value, Complex):
            raise TypeError(f"the eigenvalue of symmetry {k} must be a number, not {shown(value)}")
        s, value = scipy_sparse.csr_array(s, dtype=np.result_type(s.dtype, float)), complex(value)
        if not (np.isfinite(s.data).all() and np.isfinite(value)):
            raise ValueError(f"symmetry {k} and its eigenvalue must be finite")
        if abs(abs(value) - 1) > 1e-9 and size and _is_unitary(s):
            raise ValueError(
                f"symmetry {k} is unitary, so its eigenvalues have modulus 1, unlike "
                f"{shown(pair[1])}; that of a momentum k is np.exp(1j * k)"
            )
        symmetries.append((s, value.real if abs(value.imag) < _TOLERANCE else value))
    return symmetries


def _checked_mask(where: ArrayLike, size: int, symmetries: list[Symmetry]) -> NDArray[np.bool_]:
    mask = np.asarray(where)
    if mask.dtype != bool:
        raise TypeError(f"where must be a mask of True and False, not of dtype {mask.dtype}")
    if mask.shape != (size,):
        raise ValueError(f"where has shape {mask.shape}; give one flag for each of {size} states")
    for k, (s, _) in enumerate(symmetries):
        crossing = (mask.repeat(np.diff(s.indptr)) != mask[s.indices]) & (abs(s.data) > 1e-10)
        if crossing.any():
            entry = crossing.argmax()
            row = s.indptr.searchsorted(entry, "right") - 1
            raise ValueError(
                f"symmetry {k} does not keep the mask `where`: it takes state {s.indices[entry]} "
                f"to state {row}, and only one of them is in it"
            )
    return mask
