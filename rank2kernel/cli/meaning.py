"""What a command's ALGEBRA means, and the notes that only the command can give."""

from argparse import Namespace

import rank2kernel as rk
from rank2kernel.cli.operands import decoded
from rank2kernel.cli.tables import described
from rank2kernel.notation.reading.notes import Heard, Notes, listening
from rank2kernel.roots.catalogue import spelling_of, split_level
from rank2kernel.runtime.checks import shown


def algebra_of(args: Namespace) -> rk.Algebra:
    """The level of a name such as `su(3)_2` goes to `args.level`."""
    written = decoded(args.algebra)
    args.algebra, level = split_level(written)
    if level is not None:
        if not hasattr(args, "level"):
            raise ValueError(
                f"{args.command.__name__} takes no level; write {args.algebra} for {shown(written)}"
            )
        if args.level not in (None, level):
            raise ValueError(f"{shown(written)} and --level {args.level} differ; give one level")
        args.level = level
    return rk.algebra(args.algebra, args.convention or "paper")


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
