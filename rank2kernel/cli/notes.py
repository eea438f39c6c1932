"""The notes that only the command can give, on input that is often meant another way."""

from argparse import Namespace
from collections.abc import Sequence
from itertools import combinations_with_replacement

import rank2kernel as rk
from rank2kernel.cli.answers import described
from rank2kernel.notation.reading.notes import Heard, Notes, listening, tell
from rank2kernel.roots.catalogue import spelling_of
from rank2kernel.runtime.checks import shown


def notes_on(algebra: rk.Algebra, args: Namespace, heard: Heard) -> list[str]:
    """A line for each doubt on the irreps that the command has read."""
    notes = dict(heard.notes)
    number = next((text for text in heard.irreps if text.isdigit()), None)
    if number and spelling_of(args.algebra) == "so3":
        notes["spin"] = (
            f"bare numbers are read as dimensions, so {number} is {{{number}}}; "
            f"write spin {number} as j={number}"
        )
    if spelling_of(args.algebra) == "sp2":
        notes["algebra"] = (
            f"{shown(args.algebra)} is read as sp(2) = so(5), with 4 x 4 matrices; write sp4 to "
            f"be sure of that, or su2 for the Sp2 of lattice codes such as Grid"
        )
    if args.convention is None:
        notes |= _on_convention(algebra, args, heard)
    return list(notes.values())


def _on_convention(algebra: rk.Algebra, args: Namespace, heard: Heard) -> Notes:
    """The first irrep that means another to users of LiE, Sage and LieART."""
    theirs = rk.algebra(args.algebra, "bourbaki")
    if theirs.cartan_matrix == algebra.cartan_matrix:
        return {}
    for text, labels in heard.irreps.items():
        with listening():
            ours, other = algebra(labels), algebra(theirs(text))
        if other != ours:
            return {
                "convention": f"{shown(text)} is read in the paper's convention, as "
                f"{described(ours)}; LiE, Sage and LieART mean our {described(other)}; "
                f"choose with --convention bourbaki or paper"
            }
    return {}


# In su(2), bare numbers may give no result as dimensions, where they would as spins.


def _bare_numbers(algebra: rk.Algebra, words: Sequence[str]) -> list[int]:
    """The words as numbers, if the algebra has spins and every word could be one."""
    are_bare = algebra.rank == 1 and all(word.isascii() and word.isdecimal() for word in words)
    return [int(word) for word in words] if are_bare else []


def _suggest_spins(numbers: Sequence[int]) -> None:
    spins = shown(" ".join(f"j={n}" for n in numbers)).strip("'")
    reading = "bare numbers are read as dimensions, and these give nothing"
    tell({"spin": f"{reading}; as spins they would, so write {spins}"})


def _couple(two_js: Sequence[int], level: int | None = None) -> bool:
    """The triangle rule for three spins, and at level k also j1 + j2 + j3 ≤ k."""
    total = sum(two_js)
    return total % 2 == 0 and 2 * max(two_js) <= total and (level is None or total <= 2 * level)


def note_spins_that_couple(algebra: rk.Algebra, words: Sequence[str]) -> None:
    """For the three irreps of a Clebsch-Gordan coefficient."""
    numbers = _bare_numbers(algebra, words)
    as_dimensions, as_spins = [n - 1 for n in numbers], [2 * n for n in numbers]
    if len(numbers) == 3 and _couple(as_spins) and not _couple(as_dimensions):
        _suggest_spins(numbers)


def note_spins_of_a_table(algebra: rk.Algebra, words: Sequence[str], level: int | None) -> None:
    """A table of N, F or R is empty unless three of its irreps couple."""

    def has_entries(two_js: Sequence[int]) -> bool:
        whole = [two_j for two_j in two_js if two_j % 2 == 0]  # one of the three always is
        return any(
            _couple((*pair, third), level)
            for third in whole
            for pair in combinations_with_replacement(two_js, 2)
        )

    numbers = _bare_numbers(algebra, words)
    as_dimensions, as_spins = [n - 1 for n in numbers], [2 * n for n in numbers]
    are_admitted = level is None or max(as_spins, default=0) <= level
    if are_admitted and not has_entries(as_dimensions) and has_entries(as_spins):
        _suggest_spins(numbers)


def note_spin_of_a_power(algebra: rk.Algebra, words: Sequence[str], rows: int) -> None:
    """A plethysm vanishes if its Young diagram has more rows than the irrep has states."""
    numbers = _bare_numbers(algebra, words)
    if len(numbers) == 1 and 0 < numbers[0] < rows <= 2 * numbers[0] + 1:
        _suggest_spins(numbers)
