"""The commands, their options and their help."""

import argparse
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import rank2kernel as rk
from rank2kernel.cli import commands
from rank2kernel.cli.formats import FORMATS

_NOTATION = """\
A bare number or {...} is a name by dimension: 8, 3bar, "15'". Integers with a comma, or
alone in (...) or [...], are Dynkin labels: 9,9 or "(4)". Write products with x or *, or as
separate arguments; sums with +, powers with ^, and multiples as 2 {8}."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(**options, formatter_class=formatter, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-[\d{(]")  # -1,0 is a bad label, no option

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")

    def _print_message(self, message: str, file: Any = None) -> None:
        file.write(message)  # argparse's own would hide a full disk


class _Command(_Parser):
    """Lets options stand between the positional arguments."""

    _intermixing = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._intermixing:
            return super().parse_known_args(args, namespace)
        self._intermixing = True
        namespace, unknown = self.parse_known_intermixed_args(args, namespace)
        if unknown:  # said here, it points to this command's help
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return namespace, unknown


def _number(text: str) -> Fraction:
    """Also 4/3, 1e8 and 10^8."""
    if not re.fullmatch(
        r"-?(\d{1,99}(\.\d{1,99})?(e\d\d?)?|\d{1,99}/[1-9]\d{0,99}|10\^\d\d?)", text
    ):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 12, 4/3 or 1e8")
    return Fraction(text.replace("10^", "1e"))


def _whole(text: str) -> int:
    if (number := _number(text)).denominator != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(number)


def _rows(text: str) -> list[int]:
    return [_whole(row) for row in re.split(r"[,\s]+", text.strip("[]() "))]


def _add_shared(parser: argparse.ArgumentParser, convention: str) -> None:
    parser.add_argument(
        "--convention",
        choices=("paper", "bourbaki"),
        default=convention,
        help="the order of the labels; in bourbaki, g2 (1,0) is the 7 and so5 (1,0) the 5 "
        "(default: paper)",
    )
    parser.add_argument(
        "--max-memory",
        metavar="SIZE",
        default=argparse.SUPPRESS,
        help="refuse jobs above this size, such as 8G (default: what the system allows)",
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rank2kernel",
        description="Exact tensor products of su(2), su(3), so(5) = sp(2) and g(2) irreps.",
        epilog=_examples(["reduce g2 9,9 9,9", 'reduce su3 "8 x 8 x 3bar"', "reduce --help"]),
    )
    parser.add_argument("--version", action="version", version=f"rank2kernel {rk.__version__}")
    _add_shared(parser, "paper")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=_Command)

    def add(
        command: Callable[..., None], *examples: str, formats: Sequence[str] = (), kinds: Any = ()
    ) -> argparse.ArgumentParser:
        name, summary = command.__name__, command.__doc__
        epilog = _examples([f"{name} {example}" for example in examples])
        sub = subparsers.add_parser(name, help=summary, description=summary, epilog=epilog)
        sub.set_defaults(command=command)
        if kinds:
            sub.add_argument("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
        sub.add_argument("algebra", metavar="ALGEBRA", help="su2, su3, so5 (sp2, sp4) or g2")
        if formats:
            sub.add_argument("--format", choices=formats, default="text", help="(default: text)")
        _add_shared(sub, argparse.SUPPRESS)
        return sub

    for describe in (_reduce, _lookups, _ring, _plot, _batch, _fusion):
        describe(add)
    return parser


_Add = Callable[..., argparse.ArgumentParser]
_PLAIN_FORMATS = [name for name in FORMATS if name != "paper"]


def _examples(lines: Sequence[str]) -> str:
    return "\n".join([_NOTATION, "", "examples:", *(f"  rank2kernel {line}" for line in lines)])


def _reduce(add: _Add) -> None:
    sub = add(
        commands.reduce,
        "g2 9,9 9,9",
        'su3 "8 x 8 x 3bar" --format latex',
        "so5 40 16 --show-working",
        "g2 7^4 --level 1",
        formats=FORMATS,
    )
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="the factors")
    sub.add_argument(
        "--method",
        choices=("auto", "graphical", "girdle"),
        default="auto",
        help="auto takes girdles where they finish before the kernel would load (default: auto)",
    )
    sub.add_argument("--level", type=_whole, metavar="K", help="the fusion product at level K")
    sub.add_argument(
        "--show-working",
        action="store_true",
        help="for two irreps, also the signed terms of the first laid on the second",
    )


def _lookups(add: _Add) -> None:
    sub = add(commands.info, "su3 8 3bar 4,0", "g2", formats=_PLAIN_FORMATS)
    sub.add_argument("irreps", nargs="*", metavar="IRREP", help="(default: the fundamental ones)")

    sub = add(commands.weights, "g2 14", "so5 9,9 --dominant --format csv", formats=_PLAIN_FORMATS)
    sub.add_argument("irrep", metavar="IRREP", help="a name or labels")
    sub.add_argument("--dominant", action="store_true", help="only the dominant sector")

    formats = ("text", "csv", "json", "latex")
    sub = add(commands.dimensions, "so5 10000", "su3 1e6 --min-count 12", formats=formats)
    sub.add_argument("max_dim", type=_whole, metavar="MAX_DIM", help="such as 1000 or 1e8")
    sub.add_argument(
        "--min-count",
        type=_whole,
        metavar="G",
        help="the fewest irreps of a dimension (default: 2; in su3, where conjugates count, 3)",
    )


def _ring(add: _Add) -> None:
    examples = ("g2 14 --symmetric 3", 'su3 "3 + 1" --partition 2,1')
    sub = add(commands.power, *examples, formats=_PLAIN_FORMATS)
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="an irrep or a sum")
    which = sub.add_mutually_exclusive_group(required=True)
    which.add_argument("--symmetric", type=_whole, metavar="N", help="the symmetric power")
    which.add_argument("--exterior", type=_whole, metavar="N", help="the exterior power")
    which.add_argument("--tensor", type=_whole, metavar="N", help="the whole tensor power")
    which.add_argument("--adams", type=_whole, metavar="N", help="the Adams operation")
    which.add_argument("--partition", type=_rows, metavar="ROWS", help="the plethysm, such as 2,1")

    sub = add(commands.branch, "g2 7 su3", 'su3 "8 + 10" su2xu1', formats=_PLAIN_FORMATS)
    sub.add_argument("factors", nargs="+", metavar="EXPRESSION", help="an irrep or a sum")
    sub.add_argument("target", metavar="TARGET", help="su3, su2xsu2, su2xu1 or su2 (principal)")


def _plot(add: _Add) -> None:
    sub = add(
        commands.plot,
        "weights so5 9,9 --sector -o sector.pdf",
        "reduction so5 40 16 -o reduction.png",
        "landscape su3 -o landscape.svg",
        "surface g2 -o surface.png",
        "multiplicities g2 100,100 100,100 -o map.png",
        kinds=("weights", "landscape", "reduction", "surface", "multiplicities"),
    )
    sub.add_argument("factors", nargs="*", metavar="EXPRESSION", help="what to draw")
    sub.add_argument("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    sub.add_argument("--sector", action="store_true", help="weights: only the dominant sector")
    sub.add_argument("--radius", type=_whole, help="landscape, surface: in steps (default: 8)")


def _batch(add: _Add) -> None:
    examples = ("su3 --all-up-to 2", "g2 pairs.csv -o products.parquet --threads 2")
    sub = add(commands.batch, *examples)
    sub.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="rows of p1,q1,p2,q2, or one product a line; - is standard input",
    )
    sub.add_argument("--all-up-to", type=_whole, metavar="N", help="every pair with labels up to N")
    sub.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help=".csv, .npz, or a .parquet folder, which resumes (default: CSV on standard output)",
    )
    sub.add_argument("--threads", type=_whole, metavar="N", help="(default: the usable cores)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="have Dask workers write the parts")
    sub.add_argument("--force", action="store_true", help="replace another job's output")


def _fusion(add: _Add) -> None:
    examples = ("su3 1 3 3bar 8", "g2 --max-label-sum 12 -o g2.npz", "su2 --level 3 --format json")
    sub = add(commands.fusion, *examples, formats=("text", "csv", "json"))
    sub.add_argument("irreps", nargs="*", metavar="IRREP", help="the irreps, in place of bounds")
    sub.add_argument("--max-casimir", type=_number, metavar="C", help="such as 10/3")
    sub.add_argument("--max-label-sum", type=_whole, metavar="N", help="a bound on p + q")
    sub.add_argument("--max-dim", type=_whole, metavar="D", help="a bound on the dimension")
    sub.add_argument("--level", type=_whole, metavar="K", help="fuse at level K; also a bound")
    sub.add_argument("-o", "--output", metavar="FILE", help=".npz or .json")
    sub.add_argument("--force", action="store_true", help="replace a file that is no fusion table")
