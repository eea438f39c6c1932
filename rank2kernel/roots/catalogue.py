"""All that is particular to one algebra: its Cartan matrix, names, axes, states and group."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import sqrt
from typing import NamedTuple

from rank2kernel.roots.system import Matrix, RootSystem, Vector
from rank2kernel.runtime.checks import choice, shown

CONVENTIONS = ("paper", "bourbaki")


class Subalgebra(NamedTuple):
    """The subalgebra of the long roots, whose quantum numbers label an irrep's states.

    A root is written (m, n) for mα + nβ, where α is the long simple root and β the other one.
    """

    roots: Matrix  # the positive ones, in the order of the generators; −root where −E stands for E
    second_root: Vector  # its simple root beside α
    state_labels: tuple[str, ...]
    spin_labels: tuple[str, str]  # which of them are j and m in the su(2) of α
    isoscalar_labels: tuple[str, ...] = ()  # those on which an isoscalar factor depends


class Group(NamedTuple):
    """The group as lattice codes store it: the unitary matrices that keep an antisymmetric form."""

    components: str  # those of the form that are 1, counted from 1
    failure: str  # how a message says that the form is not kept
    states: tuple[tuple[complex, ...], ...]  # the smallest irrep's weight basis, not normalised


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    family: str  # su2, su3, so5 or g2, whatever the name and the order of the labels
    cartan: Matrix
    lie_group: str
    lie_reversed: bool  # whether LiE lists the labels the other way round
    exponents: Matrix  # takes a weight to the powers of the paper's girdle variables
    scales: tuple[float, ...]  # takes those powers to the paper's x and y
    axes: tuple[str, ...]  # what x and y measure, in LaTeX
    subalgebra: Subalgebra
    group: Group
    has_complex_irreps: bool = False  # then conjugation exchanges the labels, and d_abc is not 0
    has_young_diagrams: bool = False
    label: str = "a label"  # how a message speaks of one
    convention: str = "paper"

    @cached_property
    def system(self) -> RootSystem:
        return _root_system(self.cartan)

    @property
    def rank(self) -> int:
        return len(self.cartan)

    def is_isomorphic(self, other: "Entry") -> bool:
        return self.family == other.family

    def relabelled(self, source: "Entry", labels: Vector) -> Vector:
        """The labels here of an irrep of the same algebra in any convention."""
        return labels if source.cartan == self.cartan else labels[::-1]

    def reversed(self, name: str, lie_group: str) -> "Entry":
        """The same algebra with its two labels exchanged, which is how LiE has it."""
        return replace(
            self,
            name=name,
            cartan=tuple(row[::-1] for row in self.cartan[::-1]),
            lie_group=lie_group,
            lie_reversed=False,
            exponents=self.exponents[::-1],
        )


_SU2 = Entry(
    name="su2",
    family="su2",
    cartan=((2,),),
    lie_group="A1",
    lie_reversed=False,
    exponents=((1,),),
    scales=(1.0,),
    axes=("x = 2T_3",),
    subalgebra=Subalgebra(
        roots=((1, 0),), second_root=(0, 0), state_labels=("j", "m"), spin_labels=("j", "m")
    ),
    group=Group("12", "its determinant is not 1", ((1, 0), (0, 1))),
    has_young_diagrams=True,
    label="a label (twice the spin)",
)
_SU3 = Entry(
    name="su3",
    family="su3",
    cartan=((2, -1), (-1, 2)),
    lie_group="A2",
    lie_reversed=False,
    exponents=((1, 1), (1, -1)),
    scales=(1 / 2, 1 / sqrt(12)),
    axes=("x = T_3", "y = T_8"),
    subalgebra=Subalgebra(
        roots=((1, 0), (-1, -1), (0, 1)),
        second_root=(0, 1),
        state_labels=("I", "I_z", "Y"),
        spin_labels=("I", "I_z"),
        isoscalar_labels=("I", "Y"),
    ),
    group=Group("123", "its determinant is not 1", ((1, 0, 0), (0, 1, 0), (0, 0, 1))),
    has_complex_irreps=True,
    has_young_diagrams=True,
)
_SO5 = Entry(
    name="so5",
    family="so5",
    cartan=((2, -1), (-2, 2)),
    lie_group="C2",
    lie_reversed=False,
    exponents=((1, 0), (1, 1)),
    scales=(1.0, 1.0),
    axes=("x = 2T_3^1", "y = 2T_3^2"),
    subalgebra=Subalgebra(
        roots=((1, 2), (1, 0)),
        second_root=(1, 2),
        state_labels=("j1", "m1", "j2", "m2"),
        spin_labels=("j2", "m2"),
        isoscalar_labels=("j1", "j2"),
    ),
    group=Group(
        "13 24",
        "it does not keep the symplectic form with 13 = 24 = 1",
        ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0, -1), (0, 0, 1, 0)),
    ),
)
_G2 = Entry(
    name="g2",
    family="g2",
    cartan=((2, -3), (-1, 2)),
    lie_group="G2",
    lie_reversed=True,
    exponents=((2, 0), (1, 1)),
    scales=(sqrt(3) / 2, 1 / 2),
    axes=(r"x = \sqrt{3}\,T_3", r"y = \sqrt{3}\,T_8"),
    subalgebra=Subalgebra(
        roots=((1, 0), (-2, -3), (1, 3)),
        second_root=(1, 3),
        state_labels=("p", "q", "copy", "I", "I_z", "Y"),
        spin_labels=("I", "I_z"),
    ),
    group=Group(
        "127 154 163 235 264 374 576",
        "it does not keep the three-form with 127 = 154 = 163 = 235 = 264 = 374 = 576 = 1",
        (
            (0, 0, 0, 0, 1, 1j, 0),
            (1, 1j, 0, 0, 0, 0, 0),
            (0, 0, 1, -1j, 0, 0, 0),
            (0, 0, 0, 0, 0, 0, 1),
            (0, 0, -1, -1j, 0, 0, 0),
            (1, -1j, 0, 0, 0, 0, 0),
            (0, 0, 0, 0, 1, -1j, 0),
        ),
    ),
)

_IN_BOURBAKI_ORDER = (
    _SU2,
    _SU3,
    _SO5.reversed("so5", "B2"),
    replace(_SO5, name="sp4"),
    _G2.reversed("g2", "G2"),
)
ENTRIES = {
    (entry.name, convention): replace(entry, convention=convention)
    for convention, entries in (
        ("paper", (_SU2, _SU3, _SO5, _G2)),
        ("bourbaki", _IN_BOURBAKI_ORDER),
    )
    for entry in entries
}
_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "su2": "su2 sl2 so3 spin3 sp1 usp2 a1 b1 c1",
        "su3": "su3 sl3 a2",
        "so5": "so5 spin5 b2",
        "sp4": "sp4 usp4 sp2 c2",
        "g2": "g2",
    }.items()
    for spelling in spellings.split()
}


def spelling_of(name: str) -> str:
    r"""A name without its dress: `\mathfrak{sl}(3,C)` is `sl3`."""
    plain = re.sub(r"\\(?:math|text)[a-z]*", "", unicodedata.normalize("NFKC", name).lower())
    return re.sub(r"[\s()_{}$]", "", plain).removesuffix(",c")


def name_spelled(name: str) -> str | None:
    """Our name for an algebra, if it is one of ours."""
    return _SPELLINGS.get(spelling_of(name))


def split_level(name: str) -> tuple[str, int | None]:
    """The algebra and the level of a name such as `su(3)_2`."""
    parts = re.fullmatch(r"(.+?)(?:_\{?(?:k=)?([0-9]{1,99})\}?|(?<=\))([₀-₉]{1,99}))\$?", name)
    if parts and name_spelled(parts[1]):
        return parts[1], int(unicodedata.normalize("NFKC", parts[2] or parts[3]))
    return name, None


def resolve(name: str, convention: str) -> tuple[str, str]:
    """The key of `ENTRIES` for any accepted spelling."""
    if not isinstance(name, str):
        raise TypeError(f"an algebra is given by a name such as 'su3', not {shown(name)}")
    convention = choice(
        convention.lower() if isinstance(convention, str) else convention,
        "a convention",
        CONVENTIONS,
    )
    spelling = spelling_of(name)
    if spelling not in _SPELLINGS:
        base, level = split_level(name)
        if level is not None:
            raise ValueError(
                f"{shown(name)} has a level, which belongs to each product and not to the "
                f"algebra; write {name_spelled(base)!r}, and give level={level} to the call"
            )
        raise ValueError(
            f"{shown(name)} is not a known algebra; choose from su2, su3, so5 (sp2, sp4) and g2"
        )
    found = _SPELLINGS[spelling]
    if spelling == "b2":  # the name itself fixes the order of the labels
        return found, "bourbaki"
    return ("so5" if (found, convention) == ("sp4", "paper") else found), convention


@cache
def _root_system(cartan: Matrix) -> RootSystem:
    """One object for each matrix, so that the tables cached on it are shared."""
    return RootSystem(cartan)
