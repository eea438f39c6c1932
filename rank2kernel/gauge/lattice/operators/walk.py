"""An operator's sparse matrix, from its factors at the vertices that it touches.

From each state, the walk picks one factor at each vertex in turn, in every way in which the two
ends of each step agree on its option. The product of the factors is a term of the state's row, and
the sum of what they add to its key gives the term's column. Terms of one entry are then added up.

A step is *pending* after the visit to one of its ends *begins* it, until the visit to the other
*ends* it. Meanwhile each term remembers the step's option, less 1, in a field of bits of one
integer. All fields are equally wide, and that of an ended step is used again.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.spins import NOISE
from rank2kernel.gauge.lattice.basis.model import Model, legs_of
from rank2kernel.gauge.lattice.basis.rows import Int32s, keep
from rank2kernel.gauge.lattice.basis.states import States
from rank2kernel.gauge.lattice.basis.symbols import Symbols
from rank2kernel.gauge.lattice.operators.corners import VertexMatrix, vertex_matrix
from rank2kernel.gauge.lattice.operators.trees import Columns, Recoupling, trees_of
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

_TERMS = 1 << 15  # about so many are walked together, and they stay in the processor's cache
_FEW_FACTORS = 64  # are quicker to test than to bisect
_MAX_INDEX = 2**31 - 1
_SAMPLED = 61  # one state in so many estimates the size of the matrix


class Visit(NamedTuple):
    """What an operator does at one vertex."""

    vertex: int
    image: int  # the vertex that its new tree stands at
    steps: list[int]  # those that touch it, in the order of their options in a tree
    act: Callable[[Recoupling], None]  # one object, for visits that do the same


class _Terms(NamedTuple):
    """Products of factors at the vertices so far, by rising row."""

    rows: Int32s  # [term]: the state that it started from, counted within its block
    values: Floats
    keys: Ints  # of the state that each has become
    options: Ints  # of the pending steps, each in its field


class _Stop(NamedTuple):
    """A visit's factors, sorted by their local state and by the option of one step that it ends.

    Those for local state s and option o begin at starts[(s << width) + o]. So a term meets only
    factors that agree with it on that step. Those go by the options of all the ended steps: where
    they are many, as on a path that winds, bisection finds the ones that agree.
    """

    vertex: int
    shift: int  # the lowest bit of that step's field
    width: int  # the number of its bits, or 0 if the visit ends no step
    starts: Ints
    ended: int  # a mask of the fields of all the steps that it ends
    options: Ints  # [factor]: in the fields of the steps that it ends, and of those that it begins
    values: Floats
    key_gains: Ints  # what each factor adds to the key


def operator_matrix(
    model: Model, states: States, symbols: Symbols, visits: list[Visit], signs: NDArray[np.int8]
) -> Any:
    """The `csr_array` whose row for each state is what the visits make of it, times its sign."""
    size = len(states)
    if not size:
        return scipy_sparse.csr_array((0, 0))
    stops = _stops(model, states, symbols, visits)
    sample = range(_SAMPLED // 2, size, _SAMPLED) if size > _SAMPLED**2 else range(0)
    entries = _SAMPLED * sum(rows.nnz for rows in _rows(states, stops, signs, sample))
    capacity = int(1.1 * entries)
    memory.charge(5 * size + 12 * capacity)  # a row's sign and start; an entry's value and column
    data = np.empty(capacity)
    indices: NDArray[Any] = np.empty(capacity, np.int32)
    indptr: NDArray[Any] = np.zeros(size + 1, np.int32)
    done = filled = 0
    for rows in _rows(states, stops, signs, range(size)):
        if filled + rows.nnz > len(data):
            capacity = max(filled + rows.nnz, int(1.2 * len(data)))
            memory.charge((8 + indices.itemsize) * (capacity - len(data)))
            data.resize(capacity, refcheck=False)
            indices.resize(capacity, refcheck=False)
        if filled <= _MAX_INDEX < filled + rows.nnz:  # SciPy then needs all its indices in 64 bits
            memory.charge(8 * (size + len(indices)))
            indices, indptr = indices.astype(np.int64), indptr.astype(np.int64)
        data[filled : filled + rows.nnz] = rows.data
        indices[filled : filled + rows.nnz] = rows.indices
        indptr[done + 1 : done + len(rows.indptr)] = rows.indptr[1:].astype(indptr.dtype) + filled
        done, filled = done + rows.shape[0], filled + rows.nnz
    data.resize(filled, refcheck=False)
    indices.resize(filled, refcheck=False)
    return scipy_sparse.csr_array((data, indices, indptr), shape=(size, size))


def without_noise(matrix: Any) -> Any:
    """Terms can cancel, as those of the copies on a link do."""
    noise = abs(matrix.data) < NOISE
    if noise.any():
        matrix.data[noise] = 0
        matrix.eliminate_zeros()
    return matrix


def _rows(
    states: States, stops: list[_Stop], signs: NDArray[np.int8], wanted: range
) -> Iterator[Any]:
    """The matrix's rows for these states, as a `csr_array` for each block of states.

    Each block's length is chosen from the one before, so as to have about `_TERMS` terms. A block
    that turns out to have far more is given up, and tried again shorter.
    """
    length = 256
    while wanted:
        block = wanted[:length]
        chosen, most = slice(block.start, block.stop, block.step), len(block)
        values, keys = signs[chosen].astype(float), states.keys[chosen].copy()
        terms = _Terms(np.arange(most, dtype=np.int32), values, keys, np.zeros(most, np.int64))
        capacity = len(block)
        for stop in stops:
            local = states.local[stop.vertex, chosen].astype(np.int32)
            held, (ranges, capacity) = capacity, _candidates(terms, local, stop)
            most = max(most, capacity)
            if capacity > 16 * _TERMS and len(block) > 1:
                break
            # The terms before and after this stop, at 28 bytes, each with a range or an entry;
            # each state's number and key; and the previous block's rows.
            work = (28 + 16) * (held + capacity) + (4 + 8) * len(block)
            memory.require(work + 48 * _TERMS, so_far=True)
            terms = _multiply(terms, stop, ranges, capacity)
        else:
            starts = np.maximum.accumulate(_row_ends(terms.rows, len(block)))
            parts = terms.values, states.numbers(terms.keys), starts
            rows = scipy_sparse.csr_array(parts, shape=(len(block), len(states)))
            rows.sum_duplicates()
            yield without_noise(rows)
            wanted = wanted[length:]
        length = max(len(block) * _TERMS // most, 1)


@nonallocating_helper
def _bisect(options: Ints, ended: int, first: int, last: int, wanted: int) -> int:
    """The first of these factors whose options in the ended steps are `wanted` or more."""
    while first < last:
        middle = (first + last) >> 1
        if options[middle] & ended < wanted:
            first = middle + 1
        else:
            last = middle
    return first


@lazy_kernel
def _candidates(terms: _Terms, local: Int32s, stop: _Stop) -> tuple[NDArray[np.uint64], int]:
    """ranges[term, (first, last)] of the factors that may agree with a term, and their number.

    local[row] is the local state at this stop. Unsigned indices spare a test for negative ones.
    """
    ranges, total = np.empty((len(terms.keys), 2), np.uint64), 0
    for term in range(len(terms.keys)):
        option = terms.options[term] >> stop.shift & ((1 << stop.width) - 1)
        place = (np.int64(local[np.uint64(terms.rows[term])]) << stop.width) + option
        first, last = stop.starts[np.uint64(place)], stop.starts[np.uint64(place + 1)]
        if last - first > _FEW_FACTORS:
            wanted = terms.options[term] & stop.ended
            first = _bisect(stop.options, stop.ended, first, last, wanted)
            last = _bisect(stop.options, stop.ended, first, last, wanted + 1)
        ranges[term, 0], ranges[term, 1] = first, last
        total += last - first
    return ranges, int(total)


@lazy_kernel
def _multiply(terms: _Terms, stop: _Stop, ranges: NDArray[np.uint64], capacity: int) -> _Terms:
    """Each term times each factor in its range that agrees with it on the ended steps."""
    rows, values = np.empty(capacity, np.int32), np.empty(capacity)
    keys, options, made = np.empty(capacity, np.int64), np.empty(capacity, np.int64), np.uint64(0)
    for term in range(len(terms.keys)):
        for factor in range(ranges[term, 0], ranges[term, 1]):
            rows[made] = terms.rows[term]
            values[made] = terms.values[term] * stop.values[factor]
            keys[made] = terms.keys[term] + stop.key_gains[factor]
            # This sets the fields of the begun steps, and clears the ended ones if they agree.
            # If they do not, the term is not counted, and the next overwrites it.
            options[made] = fields = terms.options[term] ^ stop.options[factor]
            made += np.uint64(fields & stop.ended == 0)
    return _Terms(rows[:made], values[:made], keys[:made], options[:made])


@lazy_kernel
def _row_ends(rows: Int32s, count: int) -> Int32s:
    """CSR's `indptr` from the rising rows[term], but with 0 after an empty row."""
    ends = np.zeros(count + 1, np.int32)
    for term in range(len(rows)):
        ends[np.uint64(rows[term] + 1)] = term + 1
    return ends


def _vertex_matrices(
    model: Model, states: States, symbols: Symbols, visits: list[Visit]
) -> list[VertexMatrix]:
    """Those of the visits. Most vertices of a lattice are alike, and the first serves for all."""
    firsts, first = dict[object, int](), {}
    for k, *_ in visits:
        ends, labellings = [end for _, end in model.graph.legs[k]], states.at[k].labellings
        first[k] = firsts.setdefault((*ends, model.charges.get(k), labellings.tobytes()), k)
    legs = legs_of(model, symbols, firsts.values())
    trees = {k: trees_of(symbols, legs[k], states.at[k].labellings) for k in legs}

    @cache
    def matrix(k: int, image: int, steps: int, act: Callable[[Recoupling], None]) -> VertexMatrix:
        return vertex_matrix(symbols, trees[k], trees[image], Columns(steps, model.flavours), act)

    return [matrix(first[k], first[image], len(steps), act) for k, image, steps, act in visits]


def _stops(model: Model, states: States, symbols: Symbols, visits: list[Visit]) -> list[_Stop]:
    """Gives each step a field while it is pending."""
    found = _vertex_matrices(model, states, symbols, visits)
    # A tree counts the options from 1. One is 0 again if both ends of its step are at one vertex.
    width = (max(int(factors.options.max(initial=1)) for factors in found) - 1).bit_length()
    fields: dict[int, int] = {}  # pending step → the number of its field
    stops = []
    for visit, factors in zip(visits, found, strict=True):
        ended = [step for step in visit.steps if step in fields]
        for step in visit.steps:
            if step not in fields and sum(step in other.steps for other in visits) > 1:
                fields[step] = next(k for k in count() if k not in fields.values())
        if len(fields) * width > 62:
            raise ValueError("this path returns to its own vertices too often; take a shorter one")
        shifts = {step: fields[step] * width for step in visit.steps if step in fields}
        # Six arrays over the factors, of which three stay, and the starts with their counts.
        memory.require(
            6 * 8 * len(factors.values) + (2 * 8 * len(states.local_keys[visit.vertex]) << width)
        )
        stop = _stop(states, visit, factors, shifts, ended, width if ended else 0)
        keep(stop.starts, stop.options, stop.values, stop.key_gains)
        stops.append(stop)
        fields = {step: field for step, field in fields.items() if step not in ended}
    return stops


def _stop(
    states: States,
    visit: Visit,
    factors: VertexMatrix,
    shifts: dict[int, int],
    ended: list[int],
    width: int,
) -> _Stop:
    """shifts[step] is the lowest bit of the field, for each step that the visit begins or ends."""
    local_states = len(states.local_keys[visit.vertex])
    options = np.zeros(len(factors.values), np.int64)
    for step, shift in shifts.items():
        options |= (factors.options[:, visit.steps.index(step)] - np.int64(1)) << shift
    shift, field = shifts[ended[0]] if ended else 0, (1 << width) - 1
    places = (factors.sources.astype(np.int64) << width) + (options >> shift & field)
    starts = np.bincount(places + 1, minlength=(local_states << width) + 1).cumsum()
    bits = sum(field << shifts[step] for step in ended)
    order = lexical_order([places, options & bits])
    key_gains = states.local_keys[visit.image][factors.targets[order]]
    key_gains -= states.local_keys[visit.vertex][factors.sources[order]]
    values = factors.values[order]
    return _Stop(visit.vertex, shift, width, starts, bits, options[order], values, key_gains)
