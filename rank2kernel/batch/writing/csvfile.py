"""A batch as CSV text.

A batch has loaded numba anyway, and a kernel is twice as quick as `notation.text`, on any thread.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rank2kernel.batch.pairs import Flat
from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.result import pair_rows
from rank2kernel.batch.summary import Columns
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
        batch = part.reduce()
        return part.size, _texts(pair_rows(batch), batch._terms, ending)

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


def _texts(of_pairs: Ints, terms: Flat, ending: bytes) -> list[Text]:
    """A line for each term, in blocks."""
    _, labels, multiplicities = terms
    columns = [*of_pairs.T, *labels.T, multiplicities]
    width = sum(len(str(column.max(initial=0))) + 1 for column in columns)  # of the longest line
    lines = len(labels) + 2 * min(len(labels), _LINES_AT_ONCE)  # a block is copied for its ending
    memory.require(3 * of_pairs.nbytes + (width + len(ending)) * lines)
    texts: list[Text] = []
    for rows, pairs, own_offsets in terms.blocks(_LINES_AT_ONCE):
        listen()
        text = np.empty(width * (rows.stop - rows.start), np.uint8)
        text = text[: write_csv(of_pairs[pairs], own_offsets, labels, multiplicities, text)]
        if ending != b"\n":
            text = np.frombuffer(text.tobytes().replace(b"\n", ending), np.uint8)
        texts.append(memory.kept(text).data)
    return texts


def _summary_texts(columns: Columns, ending: bytes) -> list[Text]:
    """A pair's line has the form of a single term's."""
    *of_pairs, terms, total, largest = columns.values()
    if total.dtype == object:
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [",".join(map(str, row)).encode() + ending for row in rows]
    counts = read_only(np.column_stack([terms, total])), read_only(largest)
    return _texts(np.column_stack(of_pairs), Flat(np.arange(len(terms) + 1), *counts), ending)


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
def write_csv(
    of_pairs: Ints, offsets: Ints, labels: Ints, multiplicities: Ints, text: Bytes
) -> int:
    """A line for each term: `of_pairs[its pair, :]`, its labels and its multiplicity.

    No number is negative. Gives the number of bytes.
    """
    comma, newline = ord(","), ord("\n")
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
            at = _write_number(text, at, multiplicities[term], newline)
    return at
