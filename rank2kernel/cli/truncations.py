"""What the commands that tabulate over a set of irreps share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import rank2kernel as rk
from rank2kernel.cli.answers import described
from rank2kernel.cli.notes import note_spins_of_a_table
from rank2kernel.cli.operands import irreps_of
from rank2kernel.cli.options import number, whole
from rank2kernel.notation.writing import text
from rank2kernel.notation.writing.text import counted


def add_truncation(sub: ArgumentParser) -> None:
    sub.add_argument("irreps", nargs="*", metavar="IRREP", help="the irreps, in place of bounds")
    sub.add_argument("--max-casimir", type=number, metavar="C", help="such as 10/3")
    sub.add_argument("--max-label-sum", type=whole, metavar="N", help="a bound on p + q")
    sub.add_argument("--max-dim", type=whole, metavar="D", help="a bound on the dimension")
    sub.add_argument("--level", type=whole, metavar="K", help="fuse at level K; also a bound")


def truncation_of(algebra: rk.Algebra, args: Namespace) -> list[rk.Irrep]:
    bounds = {key: getattr(args, key) for key in ("max_casimir", "max_label_sum", "max_dim")}
    bounded = any(bound is not None for bound in bounds.values())
    if bounded == bool(args.irreps) and (bounded or args.level is None):
        raise ValueError(
            "give either irreps, or bounds: --max-casimir, --max-label-sum, --max-dim or --level"
        )
    irreps = irreps_of(algebra, args.irreps) or algebra.irreps(**bounds, level=args.level)
    if not irreps:
        raise ValueError("no irrep lies within these bounds; raise them")
    note_spins_of_a_table(algebra, args.irreps, args.level)
    return irreps


def truncation_text(irreps: Sequence[rk.Irrep], level: int | None) -> str:
    return counted(len(irreps), "irrep") + ("" if level is None else f" at level {level}")


def irrep_columns(irreps: Sequence[rk.Irrep], sides: str) -> Callable[[Any], dict[str, Any]]:
    """For `rows_of`: `name_a` and `labels_a` from a block's positions `a`, and so for each side."""
    (names,) = text.words(map(described, irreps)).parts
    labels = np.array([a.labels for a in irreps], np.int64)

    def columns(block: Any) -> dict[str, Any]:
        at = {side: getattr(block, side) for side in sides}
        named = {f"name_{side}": text.Text([names.take(at[side])]) for side in at}
        return named | {f"labels_{side}": labels.take(at[side], 0) for side in at}

    return columns
