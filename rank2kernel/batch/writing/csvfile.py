"""A batch as CSV text.

A batch has loaded numba anyway, and a kernel is twice as quick as NumPy, on any thread.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.summary import COUNTS, Columns, pair_columns
from rank2kernel.kernel.pairs import Flat
from rank2kernel.runtime.arrays import Bytes, Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.interrupts import listen
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import Advance

_LINES_AT_ONCE = 1 << 16

Text = bytes | memoryview


def _blocks(source: Source, threads: int, advance: Advance) -> Iterator[Text]:
    ending = b"\n" if source.level is None else b",%d\n" % source.level

    def render(part: Part) -> tuple[int, list[Text]]:
        if part.is_summary:
            return part.size, _summary_texts(part.summary(), ending)
        return part.size, _texts(pair_columns(part.pairs, part.start), part.reduce()._terms, ending)

    header = (",".join(source.columns + ["level"] * (source.level is not None)) + "\n").encode()
    for done, texts in source.map(render, threads):
        if header:  # only now, so that a job which is refused prints nothing
            yield header
            header = b""
        yield from texts
        texts.clear()  # before the next part is made
        advance(done)


def send(source: Source, stream: BinaryIO | io.RawIOBase, threads: int, advance: Advance) -> None:
    blocks = _blocks(source, threads, advance)
    if not isinstance(stream, io.RawIOBase):
        stream.writelines(blocks)
        return
    # Such as standard output under `python -u`. It may take only some of what it is given.
    for block in blocks:
        rest = memoryview(block)
        while rest:
            if not (taken := stream.write(rest)):
                raise BlockingIOError("the output stream takes no more; give one that blocks")
            rest = rest[taken:]


def write(source: Source, path: Path, threads: int, force: bool, advance: Advance) -> None:
    blocks = _blocks(source, threads, advance)
    if path.is_file() and not force:
        # CSV has no room for a fingerprint, so compare; another job differs early.
        with path.open("rb") as old:
            if not all(old.read(len(block)) == block for block in blocks) or old.read(1):
                raise other_job(path)
        return
    with files.atomic(path) as file:
        file.writelines(blocks)


def _texts(of_pairs: Columns, terms: Flat, ending: bytes) -> list[Text]:
    """A line for each term, in blocks."""
    _, labels, multiplicities = terms
    heads, tail = np.column_stack([*of_pairs.values()]), np.frombuffer(ending, np.uint8)
    columns = [*of_pairs.values(), *labels.T, multiplicities]
    longest = sum(len(str(column.max(initial=0))) + 1 for column in columns) + len(ending)
    memory.require(3 * heads.nbytes + longest * len(labels))
    texts: list[Text] = []
    for rows, pairs, offsets in terms.blocks(_LINES_AT_ONCE):
        listen()
        text = memory.empty(longest * (rows.stop - rows.start), np.uint8)
        size = _write_lines(heads[pairs], Flat(offsets, labels, multiplicities), tail, text)
        texts.append(text[:size].data)
    return texts


def _summary_texts(columns: Columns, ending: bytes) -> list[Text]:
    """A pair's line has the form of a single term's."""
    if columns["total"].dtype == object:
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [",".join(map(str, row)).encode() + ending for row in rows]
    terms, total, largest = map(columns.pop, COUNTS)
    counts = read_only(np.column_stack([terms, total])), read_only(largest)
    return _texts(columns, Flat(np.arange(len(terms) + 1), *counts), ending)


@helper
def _write_number(text: Bytes, at: int, number: int, after: int) -> int:
    """Write its digits from `at` on, and then the byte `after`. Gives the next free place."""
    end, rest = at + 1, np.uint64(number) // np.uint64(10)
    while rest:
        end, rest = end + 1, rest // np.uint64(10)
    rest = np.uint64(number)
    for place in range(end - 1, at - 1, -1):
        text[np.uint64(place)] = np.uint64(48) + rest % np.uint64(10)
        rest //= np.uint64(10)
    text[end] = after
    return end + 1


@kernel
def _write_lines(of_pairs: Ints, terms: Flat, ending: Bytes, text: Bytes) -> int:
    """A line for each term: `of_pairs[its pair, :]`, its labels, its multiplicity and `ending`.

    No number is negative. Gives the number of bytes.
    """
    (offsets, labels, multiplicities), comma = terms, ord(",")
    at = 0
    for k in range(len(of_pairs)):
        head = at
        for column in range(of_pairs.shape[1]):
            at = _write_number(text, at, of_pairs[k, column], comma)
        length = at - head
        for term in range(offsets[k], offsets[k + 1]):
            if term > offsets[k]:
                for i in range(length):
                    text[np.uint64(at + i)] = text[np.uint64(head + i)]
                at += length
            for column in range(labels.shape[1]):
                at = _write_number(text, at, labels[term, column], comma)
            at = _write_number(text, at, multiplicities[term], ending[0])
            for i in range(1, len(ending)):
                text[np.uint64(at)], at = ending[i], at + 1
    return at
