"""A batch as CSV text.

A batch has loaded numba anyway, and a kernel is twice as quick as `notation.text`, on any thread.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.result import Batch, column_names, pair_columns, pairs_with
from rank2kernel.runtime.arrays import Bytes, Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import Advance
from rank2kernel.runtime.machine.threads import for_each

_LINES_AT_ONCE = 1 << 16


def _blocks(source: Source, threads: int, advance: Advance) -> Iterator[bytes | memoryview]:
    def render(part: Part) -> tuple[int, list[bytes | memoryview]]:
        return len(part.pairs), _texts(part.reduce())

    names = column_names(source.algebra.rank) + ["level"] * (source.level is not None)
    header = (",".join(names) + "\n").encode()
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


def _texts(batch: Batch) -> list[bytes | memoryview]:
    """A line for each term, in blocks."""
    of_pairs, count = pair_columns(batch), len(batch.labels)
    ending = b"" if batch.level is None else b",%d\n" % batch.level
    columns = [*of_pairs.T, *batch.labels.T, batch.multiplicities]
    width = sum(len(str(column.max(initial=0))) + 1 for column in columns)  # of the longest line
    held = sum(column.nbytes for column in columns) + batch.offsets.nbytes + 2 * batch.left.nbytes
    at_work = (2 * width * min(count, _LINES_AT_ONCE) if ending else 0) + 8 * len(batch)
    memory.require(held + (width + len(ending)) * count + at_work, f"the text of {count} terms")
    texts: list[bytes | memoryview] = []

    def add(start: int) -> None:
        stop = min(start + _LINES_AT_ONCE, count)
        first, end = pairs_with(batch, start, stop)
        offsets, text = (
            batch.offsets[first : end + 1].clip(start, stop),
            np.empty(width * (stop - start), np.uint8),
        )
        size = write_csv(of_pairs[first:end], offsets, batch.labels, batch.multiplicities, text)
        texts.append(text[:size].tobytes().replace(b"\n", ending) if ending else text[:size].data)

    for_each(add, range(0, count, _LINES_AT_ONCE), 1)
    return texts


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
