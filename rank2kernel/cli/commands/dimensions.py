"""`rank2kernel dimensions`"""

from argparse import Namespace
from typing import Any

import numpy as np

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, rows_of
from rank2kernel.cli.formats import write
from rank2kernel.cli.options import Add, whole
from rank2kernel.notation.writing import text
from rank2kernel.notation.writing.text import counted
from rank2kernel.values.access import entry_of
from rank2kernel.working.dimensions import groups_of

_HEADS = {
    "text": {"dim": "dimension", "g": "g", "irreps": "irreps"},
    "json": {"dim": "dim", "irreps": "labels"},
    "latex": {"dim": "$D$", "g": "$g$", "irreps": "irreps"},
}


def describe(add: Add) -> None:
    formats = ("text", "csv", "json", "latex")
    sub = add(dimensions, "so5 10000", "su3 1e6 --min-count 12", formats=formats)
    sub.add_argument("max_dim", type=whole, metavar="MAX_DIM", help="such as 1000 or 1e8")
    sub.add_argument(
        "--min-count",
        type=whole,
        metavar="G",
        help="the fewest irreps of a dimension (default: 2; in su3, where conjugates count, 3)",
    )


def dimensions(algebra: rk.Algebra, args: Namespace) -> None:
    """List the dimensions that several irreps share."""
    usual = 3 if entry_of(algebra).has_complex_irreps else 2  # conjugates always share one
    least = usual if args.min_count is None else args.min_count
    dims, counts, labels = groups_of(algebra, args.max_dim, least)

    def members(block: Any, brackets: str, comma: str, gap: str) -> text.Text:
        line = text.tuples(labels[block.first], brackets, comma)
        for k in range(1, block.g.max()):
            member = labels.take(block.first + k, 0, mode="clip")
            line += text.where(block.g > k, gap + text.tuples(member, brackets, comma))
        return line

    def irreps(block: Any) -> dict[str, text.Text]:
        if args.format != "json":
            return {"irreps": members(block, "()", ",", " ")}
        return {"irreps": text.Numerals(("[" + members(block, "[]", ", ", ", ") + "]").parts)}

    if args.format == "csv":  # which has a row for each irrep
        rows = rows_of({"dim": dims.repeat(counts), "g": counts.repeat(counts), "labels": labels})
    else:
        rows = rows_of({"dim": dims, "g": counts, "first": np.cumsum(counts) - counts}, irreps)
    largest = f", largest g = {counts.max()}" if len(counts) else ""
    answer = Answer(
        algebra,
        "dimensions",
        rows,
        heading=f"dimensions up to {args.max_dim} that g >= {least} irreps share",
        summary=counted(len(dims), "dimension") + largest,
        titles=_HEADS,
        flush_left=1,
    )
    write(answer, args.format)
