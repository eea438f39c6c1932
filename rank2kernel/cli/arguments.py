"""The parser, with the options and the help that all commands share."""

import argparse
import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import rank2kernel as rk

COMMANDS = (
    "reduce",
    "info",
    "weights",
    "dimensions",
    "power",
    "branch",
    "plot",
    "batch",
    "fusion",
    "clebsch",
    "recouple",
    "compile",
)
_WITHOUT_ALGEBRA = ("compile",)

_NOTATION = """\
A bare number or {...} is a name by dimension: 8, 3bar, "15'". Integers with a comma, or
alone in (...) or [...], are Dynkin labels: 9,9 or "(4)". Write products with x or *, or as
separate arguments; sums with +, powers with ^, and multiples as 2 {8}. Spins are
1/2 or j=1. LaTeX and the output of LiE are read as they stand."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Asking for the terminal's width would import `shutil`, which is slow.
        formatter = partial(argparse.RawDescriptionHelpFormatter, width=78)
        super().__init__(**options, formatter_class=formatter, allow_abbrev=False)
        # -1,0 is a bad label and -A2(1,0) a term, not options.
        self._negative_number_matcher = re.compile(r"-([\d{(\[\\]|[A-Z]\d?[(\[])")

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


def _add_convention(parser: argparse.ArgumentParser, convention: str | None) -> None:
    parser.add_argument(
        "--convention",
        choices=("paper", "bourbaki"),
        default=convention,
        help="the order of the labels; in bourbaki, g2 (1,0) is the 7 and so5 (1,0) the 5 "
        "(default: paper)",
    )


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-memory",
        metavar="SIZE",
        default=argparse.SUPPRESS,
        help="refuse jobs above this size, such as 8G (default: what the system allows)",
    )
    parser.add_argument(
        "--traceback",
        action="store_true",
        default=argparse.SUPPRESS,
        help="after an error, also show where in the code it arose",
    )


def build_parser(first_word: str = "") -> argparse.ArgumentParser:
    """If the first word is a command, the others are left out, for a quicker start."""
    parser = _Parser(
        prog="rank2kernel",
        description="Exact tensor products of su(2), su(3), so(5) = sp(2) and g(2) irreps.",
        epilog=_examples(["reduce g2 9,9 9,9", 'reduce su3 "8 x 8 x 3bar"', "reduce --help"]),
    )
    parser.add_argument("--version", action="version", version=f"rank2kernel {rk.__version__}")
    _add_convention(parser, None)
    _add_shared_options(parser)
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=_Command)

    def add(
        command: Callable[..., None], *examples: str, formats: Sequence[str] = (), kinds: Any = ()
    ) -> argparse.ArgumentParser:
        """A command's parser. `kinds` are the choices of an argument before the algebra."""
        name, summary = command.__name__, command.__doc__
        sub = subparsers.add_parser(name, help=summary, description=summary)
        sub.set_defaults(command=command)
        _add_shared_options(sub)
        if name in _WITHOUT_ALGEBRA:
            return sub
        sub.epilog = _examples([f"{name} {example}" for example in examples])
        if kinds:
            sub.add_argument("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
        sub.add_argument("algebra", metavar="ALGEBRA", help="su2, su3, so5 (sp2, sp4) or g2")
        if formats:
            sub.add_argument("--format", choices=formats, default="text", help="(default: text)")
        _add_convention(sub, argparse.SUPPRESS)
        return sub

    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        import_module(f"rank2kernel.cli.commands.{name}").describe(add)
    return parser


def _examples(lines: Sequence[str]) -> str:
    return "\n".join([_NOTATION, "", "examples:", *(f"  rank2kernel {line}" for line in lines)])
