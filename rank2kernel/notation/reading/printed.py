"""A sum as we print it, read back at speed: it may have a million terms.

This is a short cut past the grammar. On anything unusual it gives up, and the grammar then
reads the text or names the mistake.
"""

import re

import numpy as np

from rank2kernel.kernel.terms import Terms
from rank2kernel.notation.names import labels_marked, max_named_dim
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.formulas import dims
from rank2kernel.runtime.arrays import Bytes, Exact, Ints, narrowed

_NUMBER = r"(?:0|[1-9][0-9]{0,16}+)"
_NAME = rf"\{{{_NUMBER}(?>bar)?+'*+\}}|\\\{{(?:{_NUMBER}|\\overline\{{{_NUMBER}\}})'*+\\\}}"
_LONGEST = 18  # digits that always fit int64


def _is_flat_sum(entry: Entry, text: str) -> bool:
    labels = r",\s*+".join([_NUMBER] * entry.rank)
    term = rf"(?>[0-9]{{1,600}}+(?:\\,|\s*+))?+(?:{_NAME}|\({labels}\)|X\[\s*+{labels}\])"
    pattern = rf"\s*+(?>-\s*+)?+{term}(?>\s*+[+-]\s*+{term})*+\s*+"
    return bool(re.fullmatch(pattern, text, re.ASCII))


def _numbers(text: str, chars: Bytes) -> tuple[Ints, Exact]:
    """Where each run of digits starts, and its value."""
    is_digit = chars - ord("0") < 10  # lower codes wrap round
    edges = np.flatnonzero(np.diff(is_digit, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    values = np.zeros(len(starts), np.int64)
    for place in range(min(lengths.max(), _LONGEST)):
        longer = np.flatnonzero(lengths > place)
        values[longer] = 10 * values[longer] + (chars[starts[longer] + place] - ord("0"))
    if len(long := np.flatnonzero(lengths > _LONGEST)):
        values = values.astype(object)
        values[long] = [int(text[a:b]) for a, b in edges.reshape(-1, 2)[long].tolist()]
    return starts, values


def read_printed(entry: Entry, text: str) -> Terms | None:
    """The terms of a sum in text, LaTeX or LiE's form, in the order given; or None."""
    if not _is_flat_sum(entry, text):
        return None
    text = text.replace(r"{\overline", "b")  # so that each term has one opening bracket
    chars = np.frombuffer(text.encode(), np.uint8)

    def places(signs: str) -> Ints:
        return np.flatnonzero(np.logical_or.reduce([chars == ord(sign) for sign in signs]))

    starts, values = _numbers(text, chars)
    openers = places("{([")
    is_name, is_lie = chars[openers] == ord("{"), chars[openers] == ord("[")
    first = np.searchsorted(starts, openers)  # the first number inside each bracket
    has_multiple = first > np.r_[0, first + np.where(is_name, 1, entry.rank)][:-1]
    multiples = np.where(has_multiple, values[first - 1], 1)
    multiples[np.searchsorted(openers, places("-"))] *= -1

    ends = np.r_[places("+-"), len(chars)][-len(openers) :]
    bars, primes = (
        np.bincount(np.searchsorted(ends, places(sign)), minlength=len(ends)) for sign in "b'"
    )
    named = labels_marked(
        entry, values[first[is_name]].astype(np.int64), (2 * primes + bars)[is_name]
    )
    if named is None:
        return None
    labels = np.empty((len(openers), entry.rank), np.int64)
    labels[is_name] = named
    labels[~is_name] = values[first[~is_name, None] + np.arange(entry.rank)]
    if entry.lie_reversed:
        labels[is_lie] = labels[is_lie, ::-1]
    return Terms(labels, narrowed(multiples))


def is_printed(entry: Entry, text: str) -> bool:
    """Whether each term is as we would print it: with (p,q) only where there is no name."""
    terms = read_printed(entry, text)
    if terms is None or "(" not in text:
        return terms is not None
    if entry.rank == 1:
        return False
    nameless = np.count_nonzero(dims(entry.system, terms.labels) > max_named_dim(entry))
    return bool(nameless == text.count("("))
