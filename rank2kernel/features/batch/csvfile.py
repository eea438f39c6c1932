"""A batch as CSV text."""

from collections.abc import Iterator
from pathlib import Path

from rank2kernel.arrays.pairs import Flat, csv_lines
from rank2kernel.arrays.threads import ordered_map
from rank2kernel.features import files
from rank2kernel.features.batch.parts import Advance, Part, Source, other_job
from rank2kernel.features.batch.result import column_names, heads


def text_blocks(source: Source, threads: int, advance: Advance) -> Iterator[bytes | memoryview]:
    def render(part: Part) -> tuple[int, memoryview]:
        batch = part.reduce(threads)
        flat = Flat(batch.offsets, batch.labels, batch.multiplicities)
        return len(batch), csv_lines(heads(batch), flat)

    header = (",".join(column_names(source.algebra.rank)) + "\n").encode()
    for done, text in ordered_map(render, source.parts(), threads):
        if header:  # only now, so that a job which is refused prints nothing
            yield header
            header = b""
        yield text
        advance(done)


def write(source: Source, path: Path, threads: int, force: bool, advance: Advance) -> None:
    blocks = text_blocks(source, threads, advance)
    if path.is_file() and not force:
        # CSV has no room for a fingerprint, so compare; another job differs early.
        with path.open("rb") as old:
            if not all(old.read(len(block)) == block for block in blocks) or old.read(1):
                raise other_job(path)
        return
    with files.atomic(path) as file:
        file.writelines(blocks)
