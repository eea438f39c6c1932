"""`rank2kernel weights`"""

from argparse import Namespace
from types import SimpleNamespace

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, Rows, described, label_titles
from rank2kernel.cli.formats import PLAIN_FORMATS, write
from rank2kernel.cli.operands import irreps_of
from rank2kernel.cli.options import Add
from rank2kernel.notation.writing.text import counted
from rank2kernel.values.diagram import weight_blocks


def describe(add: Add) -> None:
    sub = add(weights, "g2 14", "so5 9,9 --dominant --format csv", formats=PLAIN_FORMATS)
    sub.add_argument("irrep", metavar="IRREP", help="a name or labels")
    sub.add_argument("--dominant", action="store_true", help="only the dominant sector")


def weights(algebra: rk.Algebra, args: Namespace) -> None:
    """List the weights of an irrep, with their degeneracies."""
    (a,) = irreps_of(algebra, [args.irrep])
    diagram = rk.weights(a)
    size = len(diagram)
    blocks = (
        SimpleNamespace(weight=points, degeneracy=counts)
        for points, counts in weight_blocks(diagram, args.dominant)
    )
    shown = (
        sum(len(counts) for _, counts in weight_blocks(diagram, True)) if args.dominant else size
    )
    answer = Answer(
        algebra,
        "weights",
        Rows(("weight", "degeneracy"), shown, blocks),
        heading=f"weights of {described(a)}",
        summary=f"{counted(size, 'weight')} and {counted(a.dim, 'state')} in all",
        fields={"labels": a.labels},
        titles={"csv": {"weight": label_titles(algebra), "degeneracy": "degeneracy"}},
    )
    write(answer, args.format)
