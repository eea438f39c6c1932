"""The tokens of an expression, and the irrep that one token names."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from rank2kernel.notation.names import NAME, checked_labels, label_text, labels_named
from rank2kernel.notation.reading.spelling import respelled
from rank2kernel.roots.catalogue import ENTRIES, Entry, resolve
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.digits import MAX_DIGITS

IRREPS = ("labels", "prefixed", "spin", "name")  # the kinds of token that name one
CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_SAGE = 'Sage prints Dynkin labels under style="coroots"'

# Signs and decimals are matched in labels only to be refused with the right words.
_FRACTION = r"[0-9]++(?>\.[0-9]*+|\s*+/\s*+[0-9]++)"
_NUMBER = rf"-?{_FRACTION}?+"
_LIST = rf"{_NUMBER}(?>\s*+,\s*+{_NUMBER})"
_LABELS = rf"(?:\(\s*+{_LIST}*+(?:\s*+,)?\s*+\)|\[\s*+{_LIST}*+\s*+\])"
_LAST_LIST = rf"(?<![0-9]){_LIST}*+(?=[\s,)\]}}]*+$)"
_ALGEBRA = r"[A-WYZa-wyz]{1,4}(?:_?[0-9]|_\{[0-9]\}|\([0-9]\))"
_REPR = r"algebra\('(\w+)', convention='(\w+)'\)"
_MODULE = r"[VDRLΓ]"
_EXPONENT = rf"[x+]?\s*+{_NUMBER}"
_OPERAND = r"[0-9({\[<¬Γ]|[A-WYZa-wyz]|X\["
_WITH_WORDS = rf"""
| (?P<prefixed> (?:rk\.)?(?:{_ALGEBRA}|{_REPR.replace(" ", r"[ ]")})\s*+{_LABELS} | X(?=\[){_LABELS}
    | {_MODULE}[_^]?(?: {_LABELS} | \{{\s*+(?:{_LABELS}|{_LIST}*+)\s*+\}} ) )
| (?P<spin> (?:[jJsSlLI]\s*+=|[Ss]pin-?)\s*+{_NUMBER} )
"""
_TOKEN = rf"""\s*+(?:
  (?P<labels> {_LABELS} | {_LIST}++ )
| (?P<name> \{{\s*+(?:{_FRACTION}|{NAME})\s*+\}} | {_FRACTION} | {NAME} )
| (?P<power> (?:\^|\*\*)\s*+(?: {_EXPONENT} | \{{\s*+{_EXPONENT}\s*+\}} | \({_EXPONENT}\) ) )
| (?P<mark> † | (?<=\S)\*(?!\s*+(?:{_OPERAND})) )
%s
| (?P<times> [xX*] )
| (?P<other> <\w+(?:[ ]\(\w+\))?: | \[su[23]:[^]]*\] | \\?[A-Za-z]+ | \.\.\. | \S )
)"""


class Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_number(self) -> bool:
        return self.kind == "name" and self.text.isdigit()


END = Token("end", "", 0)


@cache
def _pattern(has_words: bool) -> re.Pattern[str]:
    """Compiling takes as long as a small command does, so only what the text needs is compiled."""
    return re.compile(_TOKEN % (_WITH_WORDS * has_words), re.VERBOSE)


def tokens_of(text: str) -> list[Token]:
    """Those of the respelled text."""
    if not isinstance(text, str):
        raise TypeError(f"expected text such as '8 x 8', not {shown(text)}")
    if text.isascii() and all(map(str.isdigit, text.split(","))):  # a command's usual argument
        return [Token("labels" if "," in text else "name", text, 0)]
    text = respelled(text).rstrip()
    matches = _pattern(any(map(str.isalpha, set(text).difference("xbar")))).finditer(text)
    return [
        Token(kind := match.lastgroup or "", match[kind], match.start(kind)) for match in matches
    ]


def whole_number(text: str, what: str) -> int:
    if "." in text or "/" in text:
        raise ValueError(f"{what} must be an integer, not {shown(text)}")
    if len(text) > MAX_DIGITS:
        raise ValueError(f"{what} has {len(text)} digits, past the limit of {MAX_DIGITS}")
    return int(Decimal(text))  # int() alone stops at 4300 digits


def _parts(token: Token) -> tuple[str, list[str]]:
    """What stands before an irrep's numbers, such as `A2(`, and those numbers."""
    if token.is_number:
        return "", [token.text]
    text = token.text.replace("pin-", "pin")
    numbers = re.search(_LAST_LIST, text)
    if not numbers:
        return text, []
    before = "".join(text[: numbers.start()].split())
    return before, "".join(numbers[0].split()).split(",")


def spin_styles(entry: Entry, tokens: Iterable[Token]) -> frozenset[str]:
    """The brackets in which a number is a spin; "" stands for none.

    One spin makes spins of all bare numbers, and of all that are bracketed as it is.
    """
    if entry.rank > 1:
        return frozenset()
    spins = [t for t in tokens if t.kind == "spin" or (t.kind in IRREPS and is_half(t))]
    return frozenset(style for token in spins for style in ("", _parts(token)[0]))


def is_half(token: Token) -> bool:
    return "/" in token.text or (
        ".5" in token.text and bool(re.search(r"\.50*(?![0-9])", token.text))
    )


def is_spin(token: Token, styles: frozenset[str]) -> bool:
    if not styles:
        return False
    before, numbers = _parts(token)
    return len(numbers) == 1 and before in styles


def irrep_of(entry: Entry, token: Token, styles: frozenset[str] = frozenset()) -> Vector:
    """The labels of the irrep that a token names. `styles` are those of `spin_styles`."""
    if is_spin(token, styles):
        return checked_labels(entry, [_twice(_parts(token)[1][0])])
    if token.kind == "spin" or (token.kind == "name" and ("." in token.text or "/" in token.text)):
        remedy = "names are whole numbers, and labels take a comma; only su2 has spins"
        if entry.rank == 1:
            remedy = "write a spin as j=1 or 1/2, and a dimension as a whole number"
        raise ValueError(f"{entry.name} has no irrep {shown(token.text)}; {remedy}")
    if token.kind == "name":
        return named(entry, token.text.strip("{}").strip())

    before, numbers = _parts(token)
    prefix = before.removeprefix("rk.").rstrip("([{_^")
    if entry.rank == 2 and not prefix and "," not in token.text and numbers[0].isdigit():
        return _bracketed_name(entry, token.text, numbers[0])
    if not entry.has_young_diagrams and len(prefix) > 1 and "/" in token.text:
        raise ValueError(f"{shown(token.text)} has no Dynkin labels; {_SAGE}")
    labels = [whole_number(number, entry.label) for number in numbers]
    if prefix == "X":
        return checked_labels(entry, labels)[:: -1 if entry.lie_reversed else 1]
    source = entry
    if len(prefix) > 1:
        spelled_out = re.fullmatch(_REPR.replace(" ", ""), prefix)
        name, convention = spelled_out.groups() if spelled_out else (prefix, entry.convention)
        source = entry_named(entry, name, convention, token.text)
    # Two numbers with no prefix are more often su3 labels, given to su2 by mistake.
    if len(labels) == entry.rank + 1 and (entry.rank == 2 or len(prefix) > 1):
        labels = from_young_rows(entry, labels)
    return entry.relabelled(source, checked_labels(entry, labels))


named = lru_cache(maxsize=4096)(labels_named)


def entry_named(entry: Entry, name: str, convention: str, written: str) -> Entry:
    """The algebra that the text names, which must be that of `entry`."""
    source = ENTRIES[resolve(name, convention)]
    if not entry.is_isomorphic(source):
        raise ValueError(f"{shown(written)} belongs to {source.name}, not to {entry.name}")
    return source


def _twice(spin: str) -> int:
    numerator, _, denominator = spin[:200].partition("/")
    divisor = int(denominator or 1)
    twice = 2 * Fraction(numerator) / (divisor or 1)
    if twice < 0 or twice.denominator != 1 or not divisor or len(spin) > 200:
        raise ValueError(f"su2 has no spin {shown(spin)}; spins are 0, 1/2, 1, 3/2 and so on")
    return int(twice)


def _bracketed_name(entry: Entry, written: str, number: str) -> Vector:
    """One number in brackets cannot be two labels, so it is a name, as in `2(8)`."""
    try:
        return labels_named(entry, str(int(number[:102])) if number[0] != "0" else "0")
    except ValueError:
        if len(number) != 2:
            raise
    raise ValueError(f"{entry.name} has no irrep {shown(written)}; {on_two_digits(entry, number)}")


def on_two_digits(entry: Entry, digits: str) -> str:
    """How to write what `(11)` may mean. In g(2), Racah's (u₁u₂) is the paper's (u₂, u₁ − u₂)."""
    first, second = map(int, digits)
    advice = f"labels take a comma, as ({first},{second})"
    if entry.name != "g2" or first < second:
        return advice
    racahs = entry.relabelled(ENTRIES["g2", "paper"], (second, first - second))
    return (
        f"Dynkin {advice} for dimension {entry.system.dim((first, second))}, and Racah's "
        f"({digits}) is {label_text(racahs)}, of dimension {entry.system.dim(racahs)}"
    )


def from_young_rows(entry: Entry, rows: list[int]) -> list[int]:
    text = shown(label_text(rows))
    if not entry.has_young_diagrams:
        raise ValueError(f"{entry.name} irreps have two labels, (p,q), not {text}; {_SAGE}")
    if rows != sorted(rows, reverse=True):
        wanted = "one label" if entry.rank == 1 else "two labels"
        raise ValueError(
            f"{entry.name} irreps have {wanted}, or {len(rows)} Young rows that never rise, "
            f"not {text}"
        )
    return [upper - lower for upper, lower in pairwise(rows)]
