"""From the words of a command line to an algebra, irreps and their sums."""

import re
from argparse import Namespace
from collections.abc import Sequence
from itertools import groupby, pairwise

import rank2kernel as rk
from rank2kernel.cli.answers import described
from rank2kernel.notation.reading.advice import singlet_factors
from rank2kernel.notation.reading.grammar import read_irreps
from rank2kernel.notation.reading.notes import tell
from rank2kernel.notation.reading.printed import is_printed
from rank2kernel.notation.reading.spelling import respelled
from rank2kernel.notation.reading.tokens import irrep_of, spin_styles, tokens_of
from rank2kernel.roots.catalogue import Entry, split_level
from rank2kernel.runtime.checks import shown
from rank2kernel.values.access import entry_of
from rank2kernel.values.algebra import factors_in

# A word that ends or starts so is tied to its neighbour. A * on an irrep is its conjugate.
_OPEN_END = r"(?:[xX+^,/=·¬-]|(?<![^\s*])\*)$"
_OPEN_START = r"[x*+^,/=·]|X(?!\[)|-$|-[0-9]*\*?[A-Z]|†$"


def decoded(word: str) -> str:
    """Under the C locale, Python gives the bytes of × one by one."""
    return word.encode(errors="surrogateescape").decode(errors="replace").strip()


def algebra_of(args: Namespace) -> rk.Algebra:
    """What ALGEBRA names. The level of a name such as `su(3)_2` goes to `args.level`."""
    written = decoded(args.algebra)
    args.algebra, level = split_level(written)
    if level is not None:
        if not hasattr(args, "level"):
            raise ValueError(
                f"{args.command.__name__} takes no level; write {args.algebra} for {shown(written)}"
            )
        if args.level not in (None, level):
            raise ValueError(f"{shown(written)} and --level {args.level} differ; give one level")
        args.level = level
    return rk.algebra(args.algebra, args.convention or "paper")


def _is_irrep(entry: Entry, number: str) -> bool:
    try:
        irrep_of(entry, tokens_of(number)[0])
    except ValueError:
        return False
    return not number.startswith("-")


def _with_multiples(entry: Entry, words: list[str]) -> list[str]:
    """Join `2` and `{8}`, which the shell has parted, unless they may be two factors."""
    is_sum, whole = "+" in words or "-" in words, " ".join(words)
    if is_sum and whole.split() == words and is_printed(entry, whole):
        return [whole]
    brackets = ("{", "(", "[") if is_sum else "{"
    places = [
        k
        for k, (number, word) in enumerate(pairwise(words))
        if number.removeprefix("-").isdecimal() and respelled(word).startswith(brackets)
        if not (k and words[k - 1].endswith((",", "^", "**")))  # a label or a power
    ]
    if all(_is_irrep(entry, words[k]) for k in places):
        for k in places[:1]:
            both = shown(f"{words[k]} {words[k + 1]}")
            tell({"multiple": f"{both} is read as two factors; for a multiple, put it in quotes"})
        return words
    joined = list(words)
    for k in reversed(places):
        joined[k : k + 2] = [f"{words[k]} {words[k + 1]}"]
    return joined


def _texts(entry: Entry, words: list[str]) -> list[str]:
    """Each argument is a factor, unless an operator or a bracket ties it to its neighbour."""
    groups: list[list[str]] = []
    before, depth = "", 0
    for word in _with_multiples(entry, words):
        plain = respelled(word).strip()
        if before and (depth > 0 or re.search(_OPEN_END, before) or re.match(_OPEN_START, plain)):
            groups[-1].append(word)
        else:
            groups.append([word])
        before = plain or before
        depth += sum(map(plain.count, "([{<")) - sum(map(plain.count, ")]}>"))
    return [" ".join(group) for group in groups]


def _note_separate_factors(entry: Entry, words: list[str], texts: list[str]) -> None:
    """The doubts that arise only between arguments."""
    for sign, n, word in zip(words, words[1:], words[2:], strict=False):
        if sign in ("+", "-") and n.isdecimal() and n != "1" and word[:1].isdecimal():
            reading = f"{shown(f'{n} {word}')} is read as the end of one factor and another"
            tell({"multiple": f'{reading}; write a multiple in quotes, as "{n} {{{word}}}"'})
    numbers = texts if all(text.isdecimal() for text in texts) else []
    if numbers:
        tell(singlet_factors(entry, tokens_of(" x ".join(numbers))))
    if entry.rank == 2 and "1" in numbers and (len(numbers) == 4 or numbers == ["1", "1"]):
        labels = " ".join(map(",".join, zip(numbers[::2], numbers[1::2], strict=True)))
        reading = f"{shown(' '.join(numbers))} is read as dimensions, in which 1 is the singlet"
        tell({"labels": f"{reading}; write labels with commas, as {labels}"})
    for before, text in pairwise(texts):
        if re.search(r"[^^]\*$", before):
            reading = f"{shown(before)} is read as a conjugate"
            tell({"star": f"{reading}; write a plain product as {before[:-1]} x {text}"})
        if respelled(text).startswith("-"):
            reading = f"{shown(text)} is read as a negative factor"
            tell({"negative": f"{reading}; for a difference, put a space after the minus"})


def factors_of(
    algebra: rk.Algebra, words: Sequence[str], method: str = "graphical", level: int | None = None
) -> list[rk.Representation]:
    entry = entry_of(algebra)
    words = list(map(decoded, words))
    texts = _texts(entry, words)
    # We print the empty sum as 0, but among factors it is surely meant as a label or a spin.
    if "0" in texts and not spin_styles(entry, tokens_of(" ".join(texts))):
        remedy = "write spin 0 as j=0" if entry.rank == 1 else "labels take a comma, as 1,0"
        remedy = f"the singlet is 1, and {remedy}"
        if len(texts) > 1:
            raise ValueError(f"a bare number is a dimension, and no irrep has 0; {remedy}")
        tell({"zero": f"0 is read as the empty sum; {remedy}"})
    _note_separate_factors(entry, words, texts)
    return factors_in(algebra, texts, method, level)


def irreps_of(algebra: rk.Algebra, words: Sequence[str]) -> list[rk.Irrep]:
    """An irrep from each word. One spin among them makes spins of all bare numbers."""
    return list(map(algebra, read_irreps(entry_of(algebra), list(map(decoded, words)))))


def operand_of(algebra: rk.Algebra, words: Sequence[str]) -> rk.Representation:
    factors = factors_of(algebra, words)
    return factors[0] if len(factors) == 1 else rk.reduce(*factors)


def irreps_among(
    factors: Sequence[rk.Representation], count: int | None, who: str
) -> list[rk.Irrep]:
    irreps = [factor for factor in factors if isinstance(factor, rk.Irrep)]
    if len(irreps) != len(factors) or count not in (None, len(irreps)):
        wanted = {None: "a product of irreps", 1: "one irrep", 2: "two irreps"}[count]
        raise ValueError(f"{who} takes {wanted}, not {product_text(factors) or 'none'}")
    return irreps


def product_text(factors: Sequence[rk.Representation]) -> str:
    runs = [(described(factor), len(list(run))) for factor, run in groupby(factors)]
    return " x ".join(
        f"[{text}]^{n}" if n > 2 else " x ".join([f"[{text}]"] * n) for text, n in runs
    )
