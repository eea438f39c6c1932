"""`rank2kernel clebsch`"""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import rank2kernel as rk
from rank2kernel.cli.formats import FORMATS, write
from rank2kernel.cli.operands import irreps_of, product_text
from rank2kernel.cli.options import Add
from rank2kernel.cli.outputs import check_output
from rank2kernel.cli.surds import with_surds
from rank2kernel.cli.tables import Table, described, rows_of
from rank2kernel.notation.reading.advice import singlet_factors
from rank2kernel.notation.reading.notes import tell
from rank2kernel.notation.reading.tokens import tokens_of
from rank2kernel.notation.writing import text
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.access import entry_of
from rank2kernel.values.stored import header

Columns = dict[str, NDArray[Any]]

_TYPES = (".npz", ".csv", ".json")


class _Entries(NamedTuple):
    """The numbers that do not vanish. Each has a position in the labels of a, of b and of c."""

    kind: str
    noun: str
    labels: list[Columns]
    positions: Sequence[NDArray[Any]]
    copies: NDArray[Any]
    values: Floats


def describe(add: Add) -> None:
    examples = ("su3 8 8 27", "su3 8 8 8 --isoscalar", "su2 1/2 1 3/2", "g2 7 7 14 -o g2.npz")
    sub = add(clebsch, *examples, formats=("text", "csv", "json", "npz"))
    sub.add_argument("a", metavar="A", help="the first factor")
    sub.add_argument("b", metavar="B", help="the second factor")
    sub.add_argument("c", metavar="C", help="an irrep in their product")
    sub.add_argument("--isoscalar", action="store_true", help="isoscalar factors, in su3 and so5")
    sub.add_argument("-o", "--output", metavar="FILE", help=", ".join(_TYPES))
    sub.add_argument("--force", action="store_true", help="replace a file of that name")


def clebsch(algebra: rk.Algebra, args: Namespace) -> None:
    """List the Clebsch-Gordan coefficients of C in A x B."""
    words = [args.a, args.b, args.c]
    irreps = irreps_of(algebra, words)
    if all(word.isdecimal() for word in words):
        tell(singlet_factors(entry_of(algebra), tokens_of(" x ".join(words[:2]))))
    check_output(args, _TYPES)
    entries = _isoscalars(*irreps) if args.isoscalar else _coefficients(*irreps)
    if args.output is None:
        write(_printable(irreps, entries, args.format), args.format)
        return
    form = Path(args.output).suffix.lower()[1:]
    with files.atomic(args.output) as file:
        if form == "npz":
            np.savez(file, **_arrays(irreps, entries))
        else:
            file.writelines(map(str.encode, FORMATS[form](_printable(irreps, entries, form))))


def _coefficients(a: rk.Irrep, b: rk.Irrep, c: rk.Irrep) -> _Entries:
    found = rk.coupling.clebsch_gordan(a, b, c, sparse=True)
    memory.require(48 * found.nnz, "sorting the coefficients")
    i, j, k, copies = found.coords
    order = np.lexsort((i * np.int64(b.dim) + j, copies * np.int64(c.dim) + k))
    labels = [rk.coupling.basis(each).labels for each in (a, b, c)]
    positions = [i[order], j[order], k[order]]
    return _Entries("clebsch", "coefficient", labels, positions, copies[order], found.data[order])


def _isoscalars(a: rk.Irrep, b: rk.Irrep, c: rk.Irrep) -> _Entries:
    found = rk.coupling.isoscalar_factors(a, b, c)
    copies, rows = np.nonzero(found.values.T)
    labels = [
        {name[:-2]: own[rows] for name, own in found.labels.items() if name[-1] == leg}
        for leg in "abc"
    ]
    positions, values = [np.arange(len(rows))] * 3, found.values[rows, copies]
    return _Entries("isoscalar", "isoscalar factor", labels, positions, copies, values)


def _label_columns(labels: Sequence[Columns], positions: Sequence[Any]) -> Columns:
    return {
        f"{name}_{leg}": column[at]
        for leg, own, at in zip("abc", labels, positions, strict=True)
        for name, column in own.items()
    }


def _description(irreps: Sequence[rk.Irrep], entries: _Entries) -> dict[str, Any]:
    return {
        "labels": [a.labels for a in irreps],
        "shape": [*(a.dim for a in irreps), int(entries.copies.max(initial=-1)) + 1],
    }


def _arrays(irreps: Sequence[rk.Irrep], entries: _Entries) -> dict[str, Any]:
    arrays = header(entries.kind, irreps[0].algebra) | _description(irreps, entries)
    if entries.kind == "clebsch":
        arrays["indices"] = np.column_stack([*entries.positions, entries.copies])
    else:
        arrays["mu"] = entries.copies
    return arrays | _label_columns(entries.labels, [slice(None)] * 3) | {"values": entries.values}


def _sixths(values: NDArray[Any]) -> text.Text:
    """Spins and hypercharges as fractions."""
    top = np.rint(6 * values).astype(np.int64)
    common = np.gcd(top, 6)
    return text.integers(top // common) + text.where(common < 6, "/" + text.integers(6 // common))


def _printable(irreps: Sequence[rk.Irrep], entries: _Entries, form: str) -> Table:
    def labelled(block: Any) -> Columns:
        return _label_columns(entries.labels, (block.i, block.j, block.k))

    def for_people(block: Any) -> dict[str, text.Text]:
        states = {
            leg: "(" + text.join(",", (_sixths(column[at]) for column in own.values())) + ")"
            for leg, own, at in zip("abc", entries.labels, (block.i, block.j, block.k), strict=True)
        }
        return states | {"shown": with_surds(block.value)}

    columns = dict(zip("ijk", entries.positions, strict=True))
    state = ",".join(entries.labels[0])
    names = [*(columns if entries.kind == "clebsch" else ()), "mu"]
    plain = [*names, *_label_columns(entries.labels, [slice(0)] * 3), "value"]
    heads = {name: name for name in plain}
    if form == "text":
        heads = {name: name for name in names} | {leg: f"{leg} ({state})" for leg in "abc"}
        heads["shown"] = f" {entries.noun}"
    fields, stored = _description(irreps, entries), header(entries.kind, irreps[0].algebra)
    copies = fields["shape"][-1]
    occurs = {0: "does not occur", 1: "occurs once"}.get(copies, f"occurs {copies} times")
    return Table(
        irreps[0].algebra,
        f"{entries.noun.split()[-1]}s",
        rows_of(
            columns | {"mu": entries.copies, "value": entries.values},
            for_people if form == "text" else labelled,
        ),
        heading=f"{described(irreps[2])} {occurs} in {product_text(irreps[:2])}",
        summary=counted(len(entries.values), f"nonzero {entries.noun}"),
        fields={key: stored[key] for key in ("format", "format_version")} | fields,
        heads={form: heads},
        flush_left=1,
    )
