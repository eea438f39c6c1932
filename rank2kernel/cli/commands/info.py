"""`rank2kernel info`"""

from argparse import Namespace
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, rows_of
from rank2kernel.cli.formats import PLAIN_FORMATS, write
from rank2kernel.cli.operands import irreps_of
from rank2kernel.cli.options import Add
from rank2kernel.notation.writing import text

_LATEX_HEADS = {
    "labels": "labels",
    "latex": "name",
    "dim": "dimension",
    "casimir": "Casimir",
    "index": "index",
}


def describe(add: Add) -> None:
    sub = add(info, "su3 8 3bar 4,0", "g2", formats=PLAIN_FORMATS)
    sub.add_argument("irreps", nargs="*", metavar="IRREP", help="(default: the fundamental ones)")


def info(algebra: rk.Algebra, args: Namespace) -> None:
    """Show the dimension, Casimir, index, centre charge and reality of irreps."""
    irreps = irreps_of(algebra, args.irreps) or algebra.fundamentals
    facts = {
        "labels": np.array([a.labels for a in irreps], object),
        "name": [a.name for a in irreps],
        "dim": np.array([a.dim for a in irreps], object),
        "casimir": [str(a.casimir) for a in irreps],
        "index": [str(a.index) for a in irreps],
        "center_charge": np.array([a.center_charge for a in irreps]),
        "reality": [a.reality for a in irreps],
        "conjugate": [a.conjugate().name for a in irreps],
    }
    more = {
        "latex": [a.latex() for a in irreps],
        "spin": [str(Fraction(a.labels[0], 2)) for a in irreps],
    }
    shown = list(facts)
    if algebra.rank == 1:
        shown.insert(shown.index("dim") + 1, "spin")
    rows = rows_of(facts | more)._replace(columns=list(facts))
    titles = {"text": {name: name for name in shown}, "latex": _LATEX_HEADS}
    write(Answer(algebra, "irreps", rows, titles=titles, own={"lie": _lie_labels}), args.format)


def _lie_labels(answer: Answer) -> Iterator[str]:
    order = answer.algebra.lie_labels(tuple(range(answer.algebra.rank)))
    for block in answer.rows.blocks:
        yield text.tuples(block.labels[:, order], ("[", "]\n")).written(len(block.labels))
