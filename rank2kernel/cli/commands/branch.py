"""`rank2kernel branch`"""

from argparse import Namespace

import rank2kernel as rk
from rank2kernel.cli.answers import described
from rank2kernel.cli.formats import PLAIN_FORMATS, write
from rank2kernel.cli.operands import operand_of
from rank2kernel.cli.options import Add
from rank2kernel.cli.sums import listed_answer
from rank2kernel.ring.branching import branching_listing


def describe(add: Add) -> None:
    sub = add(branch, "g2 7 su3", 'su3 "8 + 10" su2xu1', formats=PLAIN_FORMATS)
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="an irrep or a sum")
    sub.add_argument("target", metavar="TARGET", help="su3, su2xsu2, su2xu1 or su2 (principal)")


def branch(algebra: rk.Algebra, args: Namespace) -> None:
    """Restrict to a subalgebra."""
    x = operand_of(algebra, args.factors)
    result = rk.branch(x, args.target)
    heading = f"{described(x)} under {result.target}: {result.embedding}"
    if "su2" in result.target:
        heading += "\nan su(2) label p is twice the spin"
    fields = {"target": result.target, "embedding": result.embedding}
    write(listed_answer(result, branching_listing(result), heading, fields), args.format)
