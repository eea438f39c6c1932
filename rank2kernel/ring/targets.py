"""The subalgebras that an algebra branches to, and their usual names."""

import re

from rank2kernel.notation.reading.spelling import respelled
from rank2kernel.roots.catalogue import name_spelled, spelling_of
from rank2kernel.runtime.checks import shown
from rank2kernel.values.access import entry_of
from rank2kernel.values.algebra import Algebra

_PRINCIPAL = "the principal su(2)"
# For each family of algebras: target → which embedding that is.
TARGETS = {
    "su2": {"su2": "su(2) itself"},
    "su3": {
        "su2xu1": "isospin su(2), with charge 3Y",
        "su2": f"{_PRINCIPAL}, the so(3) of nuclear physics, under which the 3 has spin 1",
    },
    "so5": {
        "su2xsu2": "so(4), the su(2)s of the two long roots",
        "su2xu1": "so(3) x so(2), the su(2) of a short root, with charge +-1 on the 4",
        "su2": f"{_PRINCIPAL}, under which the 4 has spin 3/2",
    },
    "g2": {
        "su3": "the su(3) of the long roots",
        "su2xsu2": "the su(2) of a long root, then that of the short root at a right angle",
        "su2": f"{_PRINCIPAL}, under which the 7 has spin 3",
    },
}

_FACTORS = {
    "so4": ["su2", "su2"],
    "spin4": ["su2", "su2"],
    "d2": ["su2", "su2"],
    "u2": ["su2", "u1"],
    "u1": ["u1"],
    "so2": ["u1"],
    "t1": ["u1"],
}
# The targets that hold a true so(3), under which the vector irrep has only whole spins.
_WITH_SO3 = {"su2": ["su2"], "su3": ["su2"], "so5": ["su2xu1", "su2"], "g2": ["su2"]}


def checked_target(algebra: Algebra, target: str | Algebra) -> str:
    """Our name for a target. `su2` itself is always the principal one."""
    family = entry_of(algebra).family
    targets = TARGETS[family]
    text = target.name if isinstance(target, Algebra) else target
    if not isinstance(text, str):
        raise TypeError(f"a target is a name such as 'su2', not {shown(target)}")
    if text in targets:
        return text
    plain = spelling_of(respelled(text))
    name = _product_name(plain)
    if plain == "so3":
        meanings = _WITH_SO3[family]
    elif name == "su2" != plain:
        meanings = [key for key in targets if "su2" in key]
    else:
        meanings = [name] if name in targets else []
    if "su2xu1" not in _WITH_SO3[family] and {"so3", "u1"} <= {*_words(plain), *name.split("x")}:
        meanings = []  # isospin is no so(3)
    if len(meanings) == 1:
        return meanings[0]
    options = "; ".join(f"{key} ({targets[key]})" for key in meanings or targets)
    if meanings:
        raise ValueError(
            f"{shown(target)} may mean more than one subalgebra; choose from {options}"
        )
    raise ValueError(f"{algebra.name} does not branch to {shown(target)}; choose from {options}")


def _words(plain: str) -> list[str]:
    """The factors of `su2xu1`, `a1a1` or `su2^2`."""
    return re.split(r"[x*+]|(?<=[0-9])(?=[a-wyz])", re.sub(r"^(\w+)\^x?2$", r"\1x\1", plain))


def _product_name(plain: str) -> str:
    factors = (_FACTORS.get(word) or [name_spelled(word) or "?"] for word in _words(plain))
    return "x".join(sorted(name for own in factors for name in own))
