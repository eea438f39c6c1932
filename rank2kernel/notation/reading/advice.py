"""What to tell the writer: the cause of an error, and the doubts on text that was read."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rank2kernel.notation.names import label_text
from rank2kernel.notation.reading.notes import Notes
from rank2kernel.notation.reading.tokens import IRREPS, Token, is_half, is_spin, on_two_digits
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.system import Vector, apply
from rank2kernel.runtime.checks import shown

_ON_RAISED_SIGNS = "write a conjugate as 6bar or 6*; a parity or a charge is no part of an irrep"

# By the token at which the reading stopped.
_CAUSES = {
    "=|→|>": "give one side of an equation only",
    r"\.\.\.": "this sum was cut short for display; str() gives all of it",
    r"(?i:sym|alt)|\\wedge|\\Lambda|[Λ∧]": "use symmetric_power, exterior_power or `power`",
    r"\\[A-Za-z]*": "that is no LaTeX for an irrep, a product or a sum",
    "_|[SAsa]": "a subscript is no part of an irrep here; leave it out",
    "/": "there is no division; in su2, a spin is written as 1/2",
    "·": "a dot follows a multiple, as in 2·8; write a product with x",
    "~": "write a conjugate as 3bar",
    "[⁺⁻]": _ON_RAISED_SIGNS,
    '"': "write two primes as 15''",
    "'": "a prime follows a dimension, as in 15'",
    ",|;": "labels are whole numbers, as (1,1); join irreps with x or +",
    r"\^": "a power is one whole number, as in 8^2",
}


def advice_on_number(entry: Entry, before: Token, number: Token, after: Token) -> str:
    """The end of the error on a bare number that names no irrep."""
    if number.text == "0":
        return "; write spin 0 as j=0" if entry.rank == 1 else ""
    is_multiple = after.text == "*" or (after.kind == "times" and before.text in ("+", "-"))
    return f"; write a multiple as {number.text[:20]} {{...}}" if is_multiple else ""


def advice(entry: Entry, text: str, before: Token, found: Token, after: Token) -> str:
    """The end of the error on a token that does not fit."""
    if re.search(r"\x08(ar|f|old)|\x0crac|\times|\textbf|\x07st", text):
        return "; Python has eaten a backslash, so write LaTeX in a raw string, r'...'"
    if found.text == "^" and re.search(r"\^[\s{]*[+-](?!\s*[0-9])", text):
        return f"; {_ON_RAISED_SIGNS}"
    if found.text == "-" and after.is_number and entry.has_complex_irreps:
        return f"; write a conjugate as {after.text[:20]}bar"
    if before.is_number and found.is_number:
        left, right = before.text[:20], found.text[:20]
        return f"; write a product as {left} x {right}, and labels as ({left},{right})"
    if before.kind in (*IRREPS, "mark", "power") and (found.kind in IRREPS or found.text == "{"):
        return "; put x between factors, and a multiple at the start of its term"
    return next((f"; {why}" for sign, why in _CAUSES.items() if re.fullmatch(sign, found.text)), "")


def doubts(
    entry: Entry,
    text: str,
    tokens: Sequence[Token],
    irreps: dict[int, Vector],
    spins: frozenset[str],
) -> Notes:
    """The first doubt of each kind. `irreps` has the labels at the place of each irrep's token."""
    notes: Notes = {}
    has_sum = any(token.text in ("+", "-") for token in tokens)
    has_half = bool(spins) and any(is_half(tokens[at]) for at in irreps)
    for at, labels in irreps.items():
        before, token, after, second = (tokens[at - 1], *tokens[at : at + 3])
        found = [*_on_numbers(entry, before, token, spins, has_half)]
        if after.text == "*" and after.kind == "times":
            found += _on_star(entry, token, after, second, labels)
        if has_sum and after.kind == "times" and at + 2 in irreps:
            found += _on_copies(entry, before, token, after, second, irreps[at + 2])
        for kind, message in found:
            notes.setdefault(kind, message)
    return notes | _on_the_whole(entry, text, tokens, spins, has_sum)


def _on_the_whole(
    entry: Entry, text: str, tokens: Sequence[Token], spins: frozenset[str], has_sum: bool
) -> Notes:
    """Doubts that the rest of the text casts on one token."""
    notes = {} if spins else singlet_factors(entry, tokens)
    texts = [token.text for token in tokens]
    is_bold = spins and "{" not in spins and re.search(r"\\\w*(?:bf|bm|bold)", text)
    if is_bold and (n := next((t[1:-1] for t in texts if re.fullmatch(r"\{\d+\}", t)), "")):
        notes["bold"] = f"a bold {n} is read as a dimension; write a spin as j={n}"
    has_rows = entry.has_young_diagrams and entry.rank == 2
    has_rows = has_rows and any(t[:1] == "[" and "," in t for t in texts)
    if has_rows and (n := next((t[1:-1] for t in texts if re.fullmatch(r"\[\d+\]", t)), "")):
        notes["brackets"] = f"[{n}] is read as the name {n}; write Young rows as [{n},0,0]"
    for number, sign in pairwise(tokens):
        if number.is_number and sign.text in ("¬", "·") and not has_sum:
            notes["multiple"] = f"{number.text} is read as a multiple; write a product with x"
    return notes


def singlet_factors(entry: Entry, tokens: Sequence[Token]) -> Notes:
    """Few people multiply by the singlet of su2, but many by spin 1."""
    texts = [token.text for token in tokens if token.text]
    is_bare = all(token.is_number or token.kind in ("times", "power", "end") for token in tokens)
    if entry.rank == 1 and is_bare and "1" in texts and len(texts) > 1:
        return {"spin": "bare numbers are read as dimensions, so 1 is the singlet; spin 1 is j=1"}
    return {}


def _on_numbers(
    entry: Entry, before: Token, token: Token, spins: frozenset[str], has_half: bool
) -> Iterator[tuple[str, str]]:
    """Doubts on whether the numbers of one irrep are a name, labels or a spin."""
    if not spins and token.kind == "name" and token.text[0] not in "0{":
        return
    text, is_read = token.text, f"{shown(token.text)} is read"
    if re.search(r"(?<![0-9.])0[0-9]", text):
        plain = shown(re.sub(r"(?<![0-9.])0+(?=[0-9])", "", text))
        remedy = "write labels with a comma, as (0,1), and thousands with none"
        yield "zeros", f"{is_read} as {plain}; {remedy}"
    if is_spin(token, spins):
        if token.is_number and not has_half and any(spins):
            yield "spin", f"beside j=, {is_read} as a spin; write a dimension as {{{text}}}"
    elif token.kind != "name" and (lone := re.fullmatch(r"(.*[(\[{])\s*([0-9]+)[\s)\]}]+", text)):
        opener, n = lone.groups()
        is_copies = before.is_number and before.end == token.start and opener == "("
        if entry.rank == 2 and len(n) == 2 and not before.is_number:
            yield "brackets", f"{is_read} as the name {n}; {on_two_digits(entry, n)}"
        if entry.rank == 2 and n == "1" and not before.is_number:
            yield "brackets", f"{is_read} as the singlet; write labels as (1,0) or (0,1)"
        if entry.rank == 1 and (is_copies or opener[0] == "D" or (spins and len(opener) == 1)):
            remedy = f"write a dimension as {{{n}}}, and a spin as j={n}"
            yield "brackets", f"{is_read} as a label, which is twice the spin; {remedy}"


def _on_star(
    entry: Entry, token: Token, star: Token, second: Token, labels: Vector
) -> Iterator[tuple[str, str]]:
    """A * between two irreps is a product, but books use it for conjugates and multiples."""
    left, right = token.text, second.text if second.kind in IRREPS else "..."
    conjugate = apply(labels, entry.system.conjugation)
    if token.end == star.start and star.end < second.start and conjugate != labels:
        remedy = f"{left + 'bar' if token.is_number else label_text(conjugate)} x {right}"
        written = shown(f"{left}* {right}")
        yield "star", f"{written} is read as a product; write the conjugate as {remedy}"
    elif token.is_number and right[0] in "([{" and (left != "1" or any(labels)):
        reading = f"{shown(f'{left}*{right}')} is read as a product with the irrep {left}"
        yield "multiple", f"{reading}; write a multiple as {left} {right}"


def _on_copies(
    entry: Entry, before: Token, number: Token, sign: Token, second: Token, labels: Vector
) -> Iterator[tuple[str, str]]:
    """In a sum, books write 2 × 8 for two octets. In su2 every such number is an irrep too."""
    if not number.is_number or number.text in ("0", "1") or before.kind == "times":
        return
    is_set_off = second.text[0] in "([{"
    is_later_spin = entry.rank == 1 and before.text in ("+", "-")
    if is_set_off or is_later_spin or sign.text == "*" or not any(labels):
        n, irrep = number.text, second.text if is_set_off else f"{{{second.text}}}"
        reading = f"{shown(f'{n} x {second.text}')} is read as a product with the irrep {n}"
        yield "multiple", f"{reading}; write a multiple as {n} {irrep}"
