"""`rank2kernel power`"""

from argparse import Namespace
from typing import Any

import rank2kernel as rk
from rank2kernel.cli.answers import described
from rank2kernel.cli.formats import PLAIN_FORMATS, write
from rank2kernel.cli.notes import note_spin_of_a_power
from rank2kernel.cli.operands import operand_of
from rank2kernel.cli.options import Add, partition, whole
from rank2kernel.cli.sums import sum_answer


def describe(add: Add) -> None:
    examples = ("g2 14 --symmetric 3", 'su3 "3 + 1" --partition 2,1')
    sub = add(power, *examples, formats=PLAIN_FORMATS)
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="an irrep or a sum")
    which = sub.add_mutually_exclusive_group(required=True)
    which.add_argument("--symmetric", type=whole, metavar="N", help="the symmetric power")
    which.add_argument("--exterior", type=whole, metavar="N", help="the exterior power")
    which.add_argument("--tensor", type=whole, metavar="N", help="the whole tensor power")
    which.add_argument("--adams", type=whole, metavar="N", help="the Adams operation")
    which.add_argument(
        "--partition", type=partition, metavar="ROWS", help="the plethysm, such as 2,1"
    )


def power(algebra: rk.Algebra, args: Namespace) -> None:
    """Take a symmetric, exterior or tensor power, a plethysm or an Adams operation."""
    operations: dict[str, tuple[Any, str]] = {
        "symmetric": (rk.symmetric_power, "symmetric power"),
        "exterior": (rk.exterior_power, "exterior power"),
        "tensor": (pow, "tensor power"),
        "adams": (rk.adams, "Adams operation"),
        "partition": (rk.plethysm, "plethysm"),
    }
    x = operand_of(algebra, args.factors)
    rows = args.exterior or sum(row > 0 for row in args.partition or ())
    note_spin_of_a_power(algebra, args.factors, rows)
    for option, (operation, name) in operations.items():
        if (degree := getattr(args, option)) is not None:
            heading = f"{name} {degree} of {described(x)}"
            write(sum_answer(operation(x, degree), heading), args.format)
