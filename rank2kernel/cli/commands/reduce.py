"""`rank2kernel reduce`"""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import chain

import rank2kernel as rk
from rank2kernel.cli.formats import FORMATS, write
from rank2kernel.cli.operands import factors_of, irreps_among, product_text
from rank2kernel.cli.options import Add, whole
from rank2kernel.cli.sums import sum_answer, term_rows
from rank2kernel.notation.reading.notes import tell
from rank2kernel.runtime.late import late

_superposition = late("rank2kernel.working.superposition")


def describe(add: Add) -> None:
    sub = add(
        reduce,
        "g2 9,9 9,9",
        'su3 "8 x 8 x 3bar" --format latex',
        "so5 40 16 --show-working",
        "g2 7^4 --level 1",
        formats=list(FORMATS),
    )
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="the factors")
    sub.add_argument(
        "--method",
        choices=("auto", "graphical", "girdle"),
        default="auto",
        help="auto takes girdles where they finish before the kernel would load (default: auto)",
    )
    sub.add_argument("--level", type=whole, metavar="K", help="the fusion product at level K")
    sub.add_argument(
        "--threads",
        type=whole,
        default=1,
        metavar="N",
        help="threads that share one large product (default: 1)",
    )
    sub.add_argument(
        "--show-working",
        action="store_true",
        help="for two irreps, also the signed terms of the first laid on the second",
    )


def reduce(algebra: rk.Algebra, args: Namespace) -> None:
    """Reduce a tensor product to irreps."""
    if args.show_working and args.format not in ("text", "json"):
        raise ValueError(f"--show-working needs --format text or json, not {args.format}")
    options = {"method": args.method, "level": args.level}
    factors = factors_of(algebra, args.factors, **options)
    at_level = "" if args.level is None else f" at level {args.level}"
    heading: Iterable[str] = [product_text(factors), at_level]
    fields = {} if args.level is None else {"level": args.level}
    if args.format == "paper":
        heading = [_paper_heading(irreps_among(factors, None, "--format paper"))]
        if args.level is not None:
            tell({"level": f"this is the product{at_level}, which --format paper does not show"})
    if args.show_working:
        a, b = irreps_among(factors, 2, "--show-working")
        working = rk.superpose(a, b, args.level)
        heading = chain(heading, ["\n\n"], _superposition.working_text(working))
        fields["positive"] = term_rows(working.positive)
        fields["negative"] = term_rows(working.negative)
        fields["on_walls"] = working.on_walls
    product = rk.reduce(*factors, **options, threads=args.threads)
    write(sum_answer(product, heading, **fields), args.format)


def _paper_heading(factors: Sequence[rk.Irrep]) -> str:
    labels = "*".join(f"( {', '.join(map(str, a.labels))})" for a in factors)
    return f"{labels} = {'*'.join(f' {{{a.dim}}}' for a in factors)}"
