"""Weight diagrams."""

from collections.abc import Iterator
from functools import cached_property
from operator import sub
from typing import Any, SupportsIndex, cast

import numpy as np

from rank2kernel.kernel import girdles
from rank2kernel.kernel.diagrams import MAX_AREA, small_diagram, unfold, weight_box
from rank2kernel.kernel.geometry import padded
from rank2kernel.kernel.terms import as_dict, as_tuples
from rank2kernel.roots.formulas import BLOCK
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.limbs import divided
from rank2kernel.runtime.machine import memory
from rank2kernel.values.arguments import checked_key, irreps
from rank2kernel.values.decomposition import Default
from rank2kernel.values.irrep import Irrep

_IN_NUMPY = 50_000  # nanoseconds to list the weights of a small diagram
_small_diagram = cast(Compiled, small_diagram)


class WeightDiagram:
    """The weights of an irrep, as Dynkin labels, with their degeneracies.

    `array[i, j]` is the degeneracy of the weight `irrep.labels - i α₁ - j α₂`, where α₁ and
    α₂ are the rows of `algebra.cartan_matrix`. In su(2) the array has one column.

    >>> w = weights(su3("8"))
    >>> w.array
    array([[1, 1, 0],
           [1, 2, 1],
           [0, 1, 1]])
    >>> w[0, 0], w[-1, 2], w[5, 5], len(w)
    (2, 1, 0, 7)

    It is read like a mapping of weights to degeneracies, and `dict(w)` is `w.to_dict()`.
    """

    _array: Ints

    def __init__(self, irrep: Irrep) -> None:
        algebra = irrep._algebra if type(irrep) is Irrep else irreps(irrep)[0]
        system, labels = algebra._system, irrep._labels
        self._irrep = irrep
        may_be_small = max(labels) < MAX_AREA and not numpy_is_sooner(_IN_NUMPY, small_diagram)
        if may_be_small and (arrays := _small_diagram.direct(algebra._geometry, *padded(labels))):
            self._array, self.weights, self.degeneracies = arrays
            return
        if numpy_is_sooner(girdles.division_cost(system, labels), unfold):
            array = girdles.quotient(system, labels)
        else:
            box = weight_box(system, labels)
            array = box if system.short else box.T
        self._array = read_only(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightDiagram, (self._irrep,)

    @property
    def irrep(self) -> Irrep:
        """The irrep whose weights these are."""
        return self._irrep

    @property
    def array(self) -> Ints:
        """The dense, read-only 2D array of degeneracies."""
        return self._array

    @cached_property
    def weights(self) -> Ints:
        """A read-only (n, rank) array, in the order of the array's nonzero cells."""
        size = len(self)
        self._require_lists(size)
        points: Ints = np.empty((size, self._irrep.algebra.rank), np.int64)
        at = 0
        for block, _ in weight_blocks(self):
            points[at : at + len(block)] = block
            at += len(block)
        return read_only(points)

    @cached_property
    def degeneracies(self) -> Ints:
        """A read-only (n,) array, in the order of `weights`."""
        self._require_lists(len(self))
        filled: Ints = self._array[self._array != 0]
        return read_only(filled)

    def _require_lists(self, size: int) -> None:
        """The array with a mask of it, both lists, and eight work arrays of `weight_blocks`."""
        lists = 8 * (self._irrep.algebra.rank + 1) * size + 8 * 8 * min(size, BLOCK)
        memory.require(9 * self._array.size + lists, f"the list of weights of {self._irrep!r}")

    def __len__(self) -> int:
        return int(np.count_nonzero(self._array))

    def __getitem__(self, weight: SupportsIndex | tuple[SupportsIndex, ...]) -> int:
        """The degeneracy of a weight, 0 if the irrep lacks it."""
        top, system = self._irrep.labels, self._irrep.algebra._system
        wanted = checked_key(weight, len(top), "a weight of this diagram")
        steps = system.steps(tuple(map(sub, top, wanted)))
        if steps is None or not all(
            0 <= s < n for s, n in zip(steps, self._array.shape, strict=False)
        ):
            return 0
        return int(self._array[steps].item())

    def get(self, weight: Vector, default: Default | None = None) -> int | Default | None:
        """The degeneracy of a weight, or `default` if the irrep lacks it, as for a dict."""
        return self[weight] or default

    def __contains__(self, weight: Vector) -> bool:
        return self[weight] != 0

    def __iter__(self) -> Iterator[Vector]:
        return as_tuples(self.weights)

    def keys(self) -> list[Vector]:
        """The rows of `weights`, as tuples."""
        return list(self)

    def values(self) -> list[int]:
        """The degeneracies, in the order of `keys`."""
        return list(self.degeneracies.tolist())

    def items(self) -> list[tuple[Vector, int]]:
        """(weight, degeneracy), in the order of `keys`."""
        return list(zip(self, self.values(), strict=True))

    def to_dict(self) -> dict[Vector, int]:
        """Weight → degeneracy."""
        return as_dict(self.weights, self.degeneracies)

    def __eq__(self, other: object) -> bool:
        return self._irrep == other._irrep if isinstance(other, WeightDiagram) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._irrep)

    def __repr__(self) -> str:
        return f"<weights of {self._irrep!r}: {len(self)} weights, {self._irrep.dim} states>"


def weight_blocks(diagram: WeightDiagram, dominant: bool = False) -> Iterator[tuple[Ints, Ints]]:
    """`weights` and `degeneracies`, or those in the dominant sector, a few at a time."""
    array, top, system = diagram.array, diagram.irrep.labels, diagram.irrep.algebra._system
    height = max(BLOCK // array.shape[1], 1)
    for first in range(0, len(array), height):
        band = array[first : first + height]
        for start in range(0, band.shape[1], BLOCK):  # a long row is cut too
            cells = band[:, start : start + BLOCK]
            flat = cells.ravel()
            filled = np.flatnonzero(flat != 0)
            i, j = divided(filled, cells.shape[1])
            labels = girdles.weights_at(system, top, [i + first, j + start])
            if dominant:
                inside = np.flatnonzero(np.minimum(labels[0], labels[-1]) >= 0)
                labels, filled = [column[inside] for column in labels], filled[inside]
            if len(filled):
                yield np.column_stack(labels), flat[filled]


def weights(a: Irrep) -> WeightDiagram:
    """The weight diagram of an irrep. The degeneracies follow from demanding a × {1} = a.

    >>> weights(su3("3")).to_dict()
    {(1, 0): 1, (-1, 1): 1, (0, -1): 1}
    """
    return WeightDiagram(a)
