"""`rank2kernel recouple`"""

import sys
from argparse import Namespace
from itertools import chain
from typing import Any

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, label_titles, rows_of
from rank2kernel.cli.formats import write
from rank2kernel.cli.options import Add, whole
from rank2kernel.cli.outputs import check_output
from rank2kernel.cli.surds import decimals, with_surds
from rank2kernel.cli.truncations import (
    add_truncation,
    irrep_columns,
    truncation_of,
    truncation_text,
)
from rank2kernel.notation.writing.text import Text, counted
from rank2kernel.values.table import FILE_TYPES, json_pieces, require_kind


def describe(add: Add) -> None:
    examples = ("su3 1 3 3bar 8 -o su3.npz", "g2 --level 1", "su2 --level 3 --symbols R")
    sub = add(recouple, *examples, formats=("text", "csv", "json", "npz"))
    add_truncation(sub)
    sub.add_argument(
        "--symbols",
        choices=("F", "R"),
        default="F",
        type=str.upper,
        help="those that text and CSV show; JSON and npz hold both (default: F)",
    )
    sub.add_argument("-o", "--output", metavar="FILE", help=".npz or .json")
    sub.add_argument("--threads", type=whole, metavar="N", help="(default: the usable cores)")
    sub.add_argument("--force", action="store_true", help="replace a file that is no F table")


def recouple(algebra: rk.Algebra, args: Namespace) -> None:
    """Tabulate the F (6j) and R symbols over a set of irreps."""
    irreps = truncation_of(algebra, args)
    check_output(args, FILE_TYPES, ("an F table", lambda path: require_kind(path, "f-table")))
    progress = sys.stderr.isatty()
    table = rk.coupling.f_table(irreps, args.level, threads=args.threads, progress=progress)
    if args.output is None:
        write(_printable(table, args.symbols, args.format), args.format)
    else:
        table.save(args.output)


def _printable(table: "rk.coupling.FTable", symbols: str, form: str) -> Answer:
    if symbols == "F":
        sides, copies, indices = "abcdef", ["mu", "nu", "kappa", "lambda"], table.f_indices
        values = {"value": table.f_values}
    else:
        sides, copies, indices = "abc", ["mu"], table.r_indices
        values = {"real": table.r_values.real, "imag": table.r_values.imag}
    named = irrep_columns(table.irreps, sides)

    def shown(block: Any) -> Text:
        if symbols == "F":
            return with_surds(block.value)
        return decimals(block.real) + decimals(block.imag, "+") + "i"

    def more(block: Any) -> dict[str, Any]:
        return named(block) | ({"shown": shown(block)} if form == "text" else {})

    columns = dict(zip([*sides, *copies], indices.T, strict=True))
    labels = {f"labels_{side}": label_titles(table.algebra, f"_{side}") for side in sides}
    text = {f"name_{side}": side for side in sides} | {copy: copy for copy in copies}
    return Answer(
        table.algebra,
        "symbols",
        rows_of(columns | values, more),
        heading=f"{symbols} symbols of {truncation_text(table.irreps, table.level)}",
        summary=counted(len(indices), "nonzero symbol"),
        titles={
            "text": text | {"shown": f" {symbols}"},
            "csv": {name: name for name in columns} | labels | {name: name for name in values},
        },
        flush_left=1,
        own={"json": lambda _: chain(json_pieces(table), ["\n"])},
    )
