"""Expressions such as `2 {8} + (3 x 3bar)^2`, once `spelling` has made them plain.

    sum     = ["-"] product (("+" | "-") product)*
    product = [multiple] power (("x" | "*") power)*
    power   = ["¬"] (irrep | "(" sum ")") ("†" | "*")* ["^" number]

Any bracket may group. The whole text is read before anything is computed, so that a mistake
is reported at once.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from rank2kernel.notation.reading.advice import advice, advice_on_number, doubts
from rank2kernel.notation.reading.notes import Notes, tell
from rank2kernel.notation.reading.spelling import respelled
from rank2kernel.notation.reading.tokens import (
    CLOSERS,
    END,
    IRREPS,
    Token,
    entry_named,
    irrep_of,
    is_spin,
    named,
    spin_styles,
    tokens_of,
    whole_number,
)
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.system import Vector, apply
from rank2kernel.runtime.checks import MAX_POWER, natural, shown

MAX_NESTING = 50
_PLAIN_NAME = re.compile(r"[1-9][0-9]*(?:bar)?'*")  # as we print it, and open to no doubt


class Summand(NamedTuple):
    """One term of a sum. The base of each power is the labels of an irrep, or a sum."""

    multiple: int
    powers: list[tuple[Vector | list[Summand], int]]


Base = Vector | list[Summand]


def _conjugate(entry: Entry, base: Base) -> Base:
    if isinstance(base, tuple):
        return apply(base, entry.system.conjugation)
    return [Summand(n, [(_conjugate(entry, x), k) for x, k in powers]) for n, powers in base]


class _Parser:
    def __init__(self, entry: Entry, text: str, tokens: list[Token], spins: frozenset[str]) -> None:
        self.entry, self.text, self.spins = entry, text, spins
        self.tokens, self.at = [*tokens, END, END], 0
        self.source = entry  # within a repr such as <g2: ...>, the algebra that it names
        self.irreps: dict[int, Vector] = {}  # by the place of their token
        # Beside A2(1,1), as in Sage and Python, a * makes a bare number a multiple.
        self.has_scalars = any(token.kind == "prefixed" for token in tokens)

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    @property
    def after(self) -> Token:
        return self.tokens[self.at + 1]

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def fail(self, expected: str) -> NoReturn:
        found = shown(self.next.text) if self.next.text else "the end"
        if self.next.text and len(respelled(self.text)) == len(self.text):
            found += f" at position {self.next.start + 1}"
        hint = advice(self.entry, self.text, self.tokens[self.at - 1], self.next, self.after)
        raise ValueError(
            f"cannot read {shown(self.text)}: expected {expected}, but found {found}{hint}"
        )

    def whole(self) -> list[Summand]:
        terms = self.sum(0)
        # A printed branching ends in its target, as [su3: ...].
        if self.next is not END and (target := re.match(r"\[(su[23]):", self.next.text)):
            entry_named(self.entry, target[1], "paper", self.take().text)
        self.finish("x, + or the end")
        return terms

    def finish(self, expected: str) -> None:
        if self.next is not END:
            self.fail(expected)

    def lone(self, expected: str) -> Vector:
        """An irrep where no sum or product may stand."""
        if self.next.text == "1" and self.after.text.startswith("X["):
            self.take()  # LiE prints one irrep as 1X[1,0]
        irreps = _irreps([Summand(1, [self.power(0)])])
        if len(irreps) != 1:
            raise ValueError(f"cannot read {shown(self.text)}: expected {expected}")
        return irreps[0]

    def sum(self, depth: int) -> list[Summand]:
        if depth > MAX_NESTING:
            raise ValueError(f"parentheses are nested past the limit of {MAX_NESTING}")
        after = self.after.text
        if self.next.text == "0" and after == (">" if depth else "") and not self.spins:
            self.take()
            return []
        sign = "+"
        if self.next.text == "-":
            sign = self.take().text
            if re.fullmatch("[0-9./]+", self.next.text) and not self.at_multiple(first=True):
                self.at -= 1
                self.fail("an irrep, whose dimension is never negative")
        terms = [self.product(sign, depth)]
        while self.next.text in ("+", "-"):
            terms.append(self.product(self.take().text, depth))
        return terms

    def at_multiple(self, first: bool) -> bool:
        if not self.next.is_number:
            return False
        before, after = self.tokens[self.at - 1], self.after
        if first and (after.kind == "prefixed" or after.text.startswith((*CLOSERS, "¬", "·"))):
            return True
        is_starred = "*" in (before.text, after.text) and after.kind not in ("mark", "power")
        return self.has_scalars and is_starred

    def product(self, sign: str, depth: int) -> Summand:
        multiple, start = -1 if sign == "-" else 1, self.at
        powers: list[tuple[Base, int]] = []
        while True:
            if self.at_multiple(first=self.at == start):
                multiple *= whole_number(self.take().text, "a multiple")
                if not powers:
                    self.at += self.next.text in ("*", "·")
                    continue
            else:
                powers.append(self.power(depth))
            if not self.takes_times():
                break
        natural(sum(n for _, n in powers), "the number of factors", most=MAX_POWER)
        return Summand(multiple, powers)

    def takes_times(self) -> bool:
        """Whether a factor follows. Labels side by side, as (1,0) (0,1), need no sign."""
        if self.next.kind == "times":
            return bool(self.take())
        left, right = self.tokens[self.at - 1], self.next
        is_bracketed = left.text.endswith((")", "]")) and right.text.startswith(("(", "["))
        return left.kind == right.kind == "labels" and is_bracketed

    def power(self, depth: int) -> tuple[Base, int]:
        bars = int(self.next.text == "¬")
        self.at += bars
        base = self.irrep() if self.next.kind in IRREPS else self.group(depth)
        while self.next.kind == "mark":
            bars, self.at = bars + 1, self.at + 1
        if bars % 2:
            base = _conjugate(self.entry, base)
        if self.next.kind != "power":
            return base, 1
        written = self.take().text
        exponent = whole_number(re.sub(r"[\s^*{}()x+]", "", written), "a power")
        if "+" in written:  # a direct sum of copies
            return [Summand(natural(exponent, "a multiple"), [(base, 1)])], 1
        return base, natural(exponent, "a power", most=MAX_POWER)

    def group(self, depth: int) -> Base:
        opener, outside = self.next.text, self.source
        if opener[:1] not in CLOSERS or opener == "<":
            self.fail("a name such as 8 or labels such as (1,1)")
        if opener[0] == "<":
            name, convention, *_ = *re.findall(r"\w+", opener), "paper"
            self.source = entry_named(self.entry, name, convention, f"{opener} ...>")
        self.take()
        first = self.next
        terms = self.sum(depth + 1)
        if opener == "{" and first.kind == "labels" and first.text[0] not in "([":
            raise ValueError(
                f"cannot read {shown(self.text)}: braces hold a name, such as {{8}}; "
                f"write labels as ({first.text})"
            )
        if self.next.text != CLOSERS[opener[0]]:
            self.fail(f"x, + or {CLOSERS[opener[0]]}")
        self.take()
        self.source = outside
        # Braces from a type face must not turn an irrep into a sum of one term.
        lone = _irreps(terms) if opener == "{" else []
        return lone[0] if len(lone) == 1 else terms

    def irrep(self) -> Vector:
        token = self.take()
        try:
            labels = irrep_of(self.source, token, self.spins)
        except ValueError as error:
            if not token.is_number:
                raise
            if self.next.is_number or self.next.text == ",":  # the real fault is in the labels
                self.fail("x or +")
            hint = advice_on_number(self.entry, self.tokens[self.at - 2], token, self.next)
            raise ValueError(f"{error}{hint}") from None
        self.irreps[self.at - 1] = self.entry.relabelled(self.source, labels)
        return self.irreps[self.at - 1]

    def doubts(self) -> Notes:
        return doubts(self.entry, self.text, self.tokens, self.irreps, self.spins)

    def written(self) -> dict[str, Vector]:
        """Each irrep as written, unless it is a spin or a repr fixes its meaning."""
        if self.tokens[0].text.startswith("<"):
            return {}
        tokens = ((self.tokens[at], labels) for at, labels in self.irreps.items())
        return {token.text: labels for token, labels in tokens if not is_spin(token, self.spins)}


def _parsers(entry: Entry, texts: Sequence[str]) -> list[_Parser]:
    """A spin in one text makes spins of the bare numbers in all."""
    tokens = list(map(tokens_of, texts))
    spins = spin_styles(entry, (token for own in tokens for token in own))
    return [_Parser(entry, text, own, spins) for text, own in zip(texts, tokens, strict=True)]


def _irreps(terms: list[Summand]) -> list[Vector]:
    """The factors of a plain product of irreps, or none if the sum is anything else."""
    if len(terms) != 1 or terms[0].multiple != 1:
        return []
    found = [_irreps(x) if isinstance(x, list) else [x] for x, _ in terms[0].powers]
    is_plain = all(found) and all(n == 1 for _, n in terms[0].powers)
    return [irrep for own in found for irrep in own] if is_plain else []


def read_sums(entry: Entry, texts: Sequence[str]) -> list[list[Summand]]:
    parsers = _parsers(entry, texts)
    sums = [parser.whole() for parser in parsers]
    for parser in parsers:
        tell(parser.doubts(), parser.written())
    return sums


def read_irreps(entry: Entry, texts: Sequence[str]) -> list[Vector]:
    """One irrep from each text."""
    if len(texts) == 1 and isinstance(name := texts[0], str) and _PLAIN_NAME.fullmatch(name):
        with contextlib.suppress(ValueError):  # the grammar has more to say of a wrong name
            labels = named(entry, name)
            tell({}, {name: labels})
            return [labels]
    found = []
    for parser in _parsers(entry, texts):
        found.append(parser.lone("one irrep alone"))
        parser.finish("one irrep alone")
        tell(parser.doubts(), parser.written())
    return found


def read_pair(entry: Entry, text: str, spins: frozenset[str]) -> tuple[Vector, Notes]:
    """The labels of `a x b`, one after the other, and the notes on them. Nothing is computed.

    `spins` are the `spin_styles` of the whole file.
    """
    parser = _Parser(entry, text, tokens_of(text), spins)
    left = parser.lone("just two irreps")
    if not parser.takes_times():
        parser.fail("x and a second irrep")
    right = parser.lone("just two irreps")
    parser.finish("just two irreps")
    notes = parser.doubts()
    notes.pop("multiple", None)  # a pair is no multiple
    return left + right, notes
