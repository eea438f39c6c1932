"""The links, plaquettes and symmetries of a rectangular lattice."""

from collections.abc import Callable, Iterable
from itertools import combinations, product
from math import prod

import numpy as np

from rank2kernel.gauge.lattice.basis.graph import Image, Step
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.checks import is_integer, natural, shown
from rank2kernel.runtime.machine import memory

Site = tuple[int, ...]


class CubicLattice:
    """A rectangular lattice, whose vertices are tuples; `cubic_lattice` makes one.

    Its symmetries come as the `images` of `SpinNetworks.symmetry`.
    """

    @memory.budget("this lattice")
    def __init__(self, shape: Iterable[int], periodic: bool | Iterable[bool] = False) -> None:
        if is_integer(shape) or isinstance(shape, str) or not isinstance(shape, Iterable):
            raise TypeError(f"shape must list the sites along each axis, not {shown(shape)}")
        self._shape = tuple(natural(side, "the number of sites on an axis", 1) for side in shape)
        axes = natural(len(self._shape), "the number of axes", 1)
        flags = tuple(periodic) if isinstance(periodic, Iterable) else (periodic,) * axes
        if len(flags) != axes or not all(isinstance(flag, bool | np.bool_) for flag in flags):
            raise ValueError(
                f"periodic must be True or False, or that for each of {axes} axes, "
                f"not {shown(periodic)}"
            )
        self._periodic = tuple(map(bool, flags))
        # In Python's objects: a site; a link's pair, key, number and entry; a plaquette's steps.
        site_bytes = 40 + 8 * axes + axes * (56 + 56 + 32 + 56) + axes * (axes - 1) // 2 * 304
        memory.require(prod(self._shape) * (1 + axes) * site_bytes // axes)
        self._numbers = {
            key: k
            for k, key in enumerate(
                (site, axis)
                for site in product(*map(range, self._shape))
                for axis in range(axes)
                if self._periodic[axis] or site[axis] + 1 < self._shape[axis]
            )
        }
        self._links = tuple((site, self._next(site, axis)) for site, axis in self._numbers)
        number = self._numbers
        self._plaquettes = tuple(
            (
                (number[site, i], 1),
                (number[self._next(site, i), j], 1),
                (number[self._next(site, j), i], -1),
                (number[site, j], -1),
            )
            for site in product(*map(range, self._shape))
            for i, j in combinations(range(axes), 2)
            if (site, i) in number and (site, j) in number
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of sites along each axis."""
        return self._shape

    @property
    def periodic(self) -> tuple[bool, ...]:
        """For each axis."""
        return self._periodic

    @property
    def links(self) -> tuple[tuple[Site, Site], ...]:
        """Each (site, next site along an axis), by site and then by axis."""
        return self._links

    @property
    def plaquettes(self) -> tuple[tuple[Step, ...], ...]:
        """Paths for `loop`, by site and then by axes i < j: along i, along j, and back."""
        return self._plaquettes

    def translation(self, axis: int) -> list[Image]:
        """By one site along a periodic axis."""
        axis = self._axis(axis)
        if not self._periodic[axis]:
            raise ValueError(f"axis {axis} is not periodic, so it has no translation")
        return self._images(lambda site: self._next(site, axis), {})

    def reflection(self, axis: int) -> list[Image]:
        """The coordinate x of this axis goes to side − 1 − x."""
        axis = self._axis(axis)
        return self._turned({axis: (axis, -1)})

    def rotation(self, first: int, second: int) -> list[Image]:
        """By a right angle about the middle, which takes the first axis to the second."""
        i, j = self._axis(first), self._axis(second)
        if i == j or (self._shape[i], self._periodic[i]) != (self._shape[j], self._periodic[j]):
            raise ValueError(
                f"a rotation needs two different axes of one length, both periodic or both not; "
                f"axes {i} and {j} of {self!r} are not such"
            )
        return self._turned({i: (j, 1), j: (i, -1)})

    def _axis(self, axis: int) -> int:
        return natural(axis, "an axis", most=len(self._shape) - 1)

    def _next(self, site: Site, axis: int, distance: int = 1) -> Site:
        return (*site[:axis], (site[axis] + distance) % self._shape[axis], *site[axis + 1 :])

    def _turned(self, axes: dict[int, tuple[int, int]]) -> list[Image]:
        """The map about the middle that takes some axes to others, each with a sign."""

        def image(site: Site) -> Site:
            moved = list(site)
            for old, (new, sign) in axes.items():
                moved[new] = site[old] if sign > 0 else self._shape[old] - 1 - site[old]
            return tuple(moved)

        return self._images(image, axes)

    def _images(
        self, image: Callable[[Site], Site], axes: dict[int, tuple[int, int]]
    ) -> list[Image]:
        images = []
        for site, old in self._numbers:
            axis, sign = axes.get(old, (old, 1))
            tail = image(site) if sign > 0 else self._next(image(site), axis, -1)
            images.append((self._numbers[tail, axis], sign))
        return images

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CubicLattice) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __reduce__(self) -> tuple[object, ...]:
        return cubic_lattice, (self._shape, self._periodic)

    def __repr__(self) -> str:
        sides = " x ".join(
            f"{side}{' (periodic)' * flag}"
            for side, flag in zip(self._shape, self._periodic, strict=True)
        )
        parts = map(counted, (len(self._links), len(self._plaquettes)), ("link", "plaquette"))
        return f"<lattice of {sides} sites: {', '.join(parts)}>"


def cubic_lattice(shape: Iterable[int], periodic: bool | Iterable[bool] = False) -> CubicLattice:
    """A lattice with `shape[axis]` sites along each axis. `periodic` may be given for each axis.

    >>> lattice = gauge.cubic_lattice((2, 2))
    >>> lattice.links
    (((0, 0), (1, 0)), ((0, 0), (0, 1)), ((0, 1), (1, 1)), ((1, 0), (1, 1)))
    >>> lattice.plaquettes
    (((0, 1), (3, 1), (2, -1), (1, -1)),)
    >>> gauge.cubic_lattice((4, 2), periodic=(True, False))
    <lattice of 4 (periodic) x 2 sites: 12 links, 4 plaquettes>
    """
    return CubicLattice(shape, periodic)
