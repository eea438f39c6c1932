"""A sum of irreps as a table, for `reduce`, `power` and `branch`."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import rank2kernel as rk
from rank2kernel.cli.formats import as_lie
from rank2kernel.cli.tables import Rows, Table
from rank2kernel.notation.writing.listing import Listing, written_sum
from rank2kernel.notation.writing.printing import Term
from rank2kernel.notation.writing.text import counted
from rank2kernel.values.access import listing_of


def term_rows(result: rk.Decomposition) -> Rows:
    return Rows(Term._fields, len(result), listing_of(result).blocks())


def sum_table(result: rk.Decomposition, heading: Iterable[str], **fields: Any) -> Table:
    return listed_table(result, listing_of(result), heading, fields)


def listed_table(
    result: "rk.Decomposition | rk.Branching",
    listing: Listing,
    heading: Iterable[str],
    fields: dict[str, Any],
) -> Table:
    def summary() -> Iterator[str]:
        yield f"{counted(len(result), 'term')}, total dimension {result.dim}"

    naming = listing.naming
    keys = ",".join(naming.keys)
    spins = {"spin": "spin" if naming.spins == 1 else "spins"} if naming.spins else {}
    text = {"multiplicity": "multiplicity", "labels": f"({keys})", "dim": "dimension", **spins}
    titles = {
        "text": {**text, "name": "name"},
        "csv": {name: name for name in Term._fields} | {"labels": keys},
    }
    own: dict[str, Any] = {"latex": _formula}
    if not isinstance(result, rk.Decomposition):  # its keys are not the algebra's labels
        own["lie"] = partial(as_lie, order=tuple(range(len(naming.keys))))
    rows = Rows(Term._fields, len(result), listing.blocks())
    return Table(result.algebra, "terms", rows, heading, summary(), fields, titles, 1, own)


def _formula(table: Table) -> Iterator[str]:
    return chain(written_sum(table.rows.blocks, latex=True), "\n")
