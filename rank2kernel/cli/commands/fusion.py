"""`rank2kernel fusion`"""

from argparse import Namespace
from itertools import chain

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, label_titles, rows_of
from rank2kernel.cli.formats import write
from rank2kernel.cli.options import Add
from rank2kernel.cli.outputs import check_output
from rank2kernel.cli.truncations import (
    add_truncation,
    irrep_columns,
    truncation_of,
    truncation_text,
)
from rank2kernel.values.table import FILE_TYPES, json_pieces, require_kind


def describe(add: Add) -> None:
    examples = ("su3 1 3 3bar 8", "g2 --max-label-sum 12 -o g2.npz", "su2 --level 3 --format json")
    sub = add(fusion, *examples, formats=("text", "csv", "json"))
    add_truncation(sub)
    sub.add_argument("-o", "--output", metavar="FILE", help=".npz or .json")
    sub.add_argument("--force", action="store_true", help="replace a file that is no fusion table")


def fusion(algebra: rk.Algebra, args: Namespace) -> None:
    """Tabulate the multiplicities N[a, b, c] over a set of irreps."""
    irreps = truncation_of(algebra, args)
    check_output(args, FILE_TYPES, ("a fusion table", lambda path: require_kind(path, "fusion")))
    table = rk.gauge.fusion_table(irreps, args.level)
    if args.output is None:
        write(_printable(table), args.format)
    else:
        table.save(args.output)


def _printable(table: "rk.gauge.FusionTable") -> Answer:
    columns = {**dict(zip("abc", table.indices.T, strict=True)), "n": table.values}
    csv = {f"labels_{side}": label_titles(table.algebra, str(k)) for k, side in enumerate("abc", 1)}
    return Answer(
        table.algebra,
        "entries",
        rows_of(columns, irrep_columns(table.irreps, "abc")),
        heading=f"fusion table of {truncation_text(table.irreps, table.level)}",
        titles={
            "text": {"name_a": "a", "name_b": "b", "name_c": "c", "n": "multiplicity"},
            "csv": {"a": "a", "b": "b", "c": "c", **csv, "n": "multiplicity"},
        },
        own={"json": lambda _: chain(json_pieces(table), ["\n"])},
    )
