"""The names of the bases in which matrices and coefficients can be had."""

from typing import Literal, cast, get_args

from rank2kernel.runtime.checks import choice
from rank2kernel.values.access import entry_of
from rank2kernel.values.algebra import Algebra

BasisName = Literal["weights", "links", "deswart"]
BASES: tuple[BasisName, ...] = get_args(BasisName)


def checked_basis(basis: str, algebra: Algebra) -> BasisName:
    if choice(basis, "a basis", BASES) == "deswart" and entry_of(algebra).family != "su3":
        raise ValueError(
            f"de Swart's signs are for su3 alone; in {algebra.name} take the basis 'weights'"
        )
    return cast(BasisName, basis)
