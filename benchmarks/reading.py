"""Reading input: pair files against numpy.loadtxt, and our own printed sums."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import rank2kernel as rk
from benchmarks.measure import duration, ratio, seconds, table

ROWS = 10**6
# Name → the header, the pattern of a row, and what numpy.loadtxt must be told.
_FILES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "CSV with a header": ("p1,q1,p2,q2\n", "{},{},{},{}\n", {"delimiter": ",", "skiprows": 1}),
    "spaces, no header": ("", "{} {} {} {}\n", {}),
    "tabs, Windows line ends": ("", "{}\t{}\t{}\t{}\r\n", {}),
    "CSV with two more columns": (
        "run,p1,q1,p2,q2,weight\n",
        "cold,{},{},{},{},0.25\n",
        {"delimiter": ",", "skiprows": 1, "usecols": (1, 2, 3, 4)},
    ),
    "floats, as `numpy.savetxt` writes": ("", " ".join(["{:.18e}"] * 4) + "\n", {"dtype": float}),
}


def _files(path: Path) -> Iterator[list[object]]:
    # A repeated block is quick to write, and neither reader remembers a clean row.
    block = np.random.default_rng(0).integers(0, 30, (1000, 4))
    for name, (header, row, given) in _FILES.items():
        text = "".join(row.format(*pair) for pair in block.tolist())
        path.write_bytes((header + text * (ROWS // len(block))).encode())
        options = {"dtype": np.int64, **given}
        source = rk.BatchJob.from_file(rk.su3, path)._source
        assert np.array_equal(source.read(0, source.count), np.loadtxt(path, **options))
        ours = seconds(lambda: rk.BatchJob.from_file(rk.su3, path), 0)
        theirs = seconds(lambda: np.loadtxt(path, **options), 0)  # noqa: B023
        yield [name, duration(ours), duration(theirs), ratio(ours / theirs)]


def _names(path: Path) -> Iterator[list[object]]:
    """Among 30 irreps there are 900 distinct lines. The peer is our own reading of the labels."""
    irreps = rk.su3.irreps(max_label_sum=8)[:30]
    pairs = np.random.default_rng(0).integers(0, 30, (ROWS // 10, 2)).tolist()
    times = []
    for cells, sign in (
        ([a.name for a in irreps], " x "),
        ([",".join(map(str, a.labels)) for a in irreps], ","),
    ):
        path.write_text("".join(cells[i] + sign + cells[j] + "\n" for i, j in pairs))
        times.append(seconds(lambda: rk.BatchJob.from_file(rk.su3, path), 0) / len(pairs))
    yield ["100,000 lines such as `8 x 3bar`", *map(duration, times), ratio(times[0] / times[1])]


def _printed(alg: rk.Algebra) -> list[object]:
    d = alg(100, 100) ** 2
    text = str(d)
    assert alg.parse(text) == d
    ours, writing = seconds(lambda: alg.parse(text), 0), seconds(lambda: str(d), 0)
    return [f"{alg} (100,100) squared", len(d), duration(ours), ratio(ours / writing)]


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        heads = ["file", "`BatchJob.from_file`", "`numpy.loadtxt`", "ours over NumPy's"]
        table("Reading a million pairs", heads, _files(Path(folder, "pairs.txt")))
        heads = ["file", "a row", "a row of labels in CSV", "names over labels"]
        table("Reading pairs of names", heads, _names(Path(folder, "pairs.txt")))
    heads = ["sum", "terms", "`parse` of its `str`", "over that `str`"]
    table("Reading a printed sum", heads, map(_printed, (rk.su3, rk.so5, rk.g2)))
