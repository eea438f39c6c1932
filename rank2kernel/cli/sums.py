"""A sum of irreps as an answer, for `reduce`, `power` and `branch`."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, Rows
from rank2kernel.cli.formats import as_lie
from rank2kernel.notation.writing.listing import Listing, written_sum
from rank2kernel.notation.writing.printing import Term
from rank2kernel.notation.writing.text import counted
from rank2kernel.values.access import listing_of


def term_rows(result: rk.Decomposition) -> Rows:
    return Rows(Term._fields, len(result), listing_of(result).blocks())


def sum_answer(result: rk.Decomposition, heading: Iterable[str], **fields: Any) -> Answer:
    return listed_answer(result, listing_of(result), heading, fields)


def listed_answer(
    result: "rk.Decomposition | rk.Branching",
    listing: Listing,
    heading: Iterable[str],
    fields: dict[str, Any],
) -> Answer:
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
    return Answer(result.algebra, "terms", rows, heading, summary(), fields, titles, 1, own)


def _formula(answer: Answer) -> Iterator[str]:
    return chain(written_sum(answer.rows.blocks, latex=True), "\n")
