"""`rank2kernel clebsch`"""

import zipfile
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

import rank2kernel as rk
from rank2kernel.cli.answers import Answer, Rows, described, label_titles, rows_of
from rank2kernel.cli.formats import FORMATS, write
from rank2kernel.cli.notes import note_spins_that_couple
from rank2kernel.cli.operands import irreps_of, product_text
from rank2kernel.cli.options import Add
from rank2kernel.cli.outputs import check_output
from rank2kernel.cli.surds import with_surds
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
Arrays = Iterable[tuple[str, Any]]  # the keys and values of an .npz file
BasisName = Literal["weights", "deswart"]  # those whose states have the labels of a row

_TYPES = (".npz", ".csv", ".json")


class _Entries(NamedTuple):
    """The nonzero coefficients, or isoscalar factors, of one irrep c in a × b."""

    kind: str  # in a file's header
    noun: str
    irreps: tuple[rk.Irrep, rk.Irrep, rk.Irrep]
    labels: list[Columns]  # for each of a, b and c: I, Y and so on of its states
    positions: Sequence[NDArray[Any]]  # for each of a, b and c: every entry's row in `labels`
    copies: NDArray[Any]
    values: Floats
    basis: BasisName


Finder = Callable[[rk.Irrep, rk.Irrep, rk.Irrep], _Entries]


def describe(add: Add) -> None:
    examples = (
        "su3 8 8 27",
        "su3 3 3bar",
        "su3 8 8 8 --isoscalar",
        "su3 8 8 10 --isoscalar --basis deswart",
        "su2 1/2 1 3/2",
        "g2 7 7 14 -o g2.npz",
    )
    sub = add(clebsch, *examples, formats=("text", "csv", "json", "npz"))
    sub.add_argument("a", metavar="A", help="the first factor")
    sub.add_argument("b", metavar="B", help="the second factor")
    sub.add_argument("c", metavar="C", nargs="?", help="an irrep in their product (default: all)")
    sub.add_argument("--isoscalar", action="store_true", help="isoscalar factors, in su3 and so5")
    sub.add_argument(
        "--basis",
        choices=get_args(BasisName),
        default="weights",
        help="deswart gives the signs of de Swart's tables, in su3",
    )
    sub.add_argument("-o", "--output", metavar="FILE", help=", ".join(_TYPES))
    sub.add_argument("--force", action="store_true", help="replace a file of that name")


def clebsch(algebra: rk.Algebra, args: Namespace) -> None:
    """List the Clebsch-Gordan coefficients of A x B, or only those of C in it."""
    words = [word for word in (args.a, args.b, args.c) if word is not None]
    irreps = irreps_of(algebra, words)
    if all(word.isdecimal() for word in words):
        tell(singlet_factors(entry_of(algebra), tokens_of(" x ".join(words[:2]))))
    note_spins_that_couple(algebra, words)
    check_output(args, _TYPES)
    form = args.format if args.output is None else Path(args.output).suffix.lower()[1:]
    find: Finder = partial(_isoscalars if args.isoscalar else _coefficients, args.basis)
    if args.c is None:
        table, arrays = _whole_product(find, irreps[0], irreps[1], form)
    else:
        table, arrays = _one_irrep(find(*irreps), form)
    if args.output is None:
        write(table, form)
        return
    with files.atomic(args.output) as file:
        if form == "npz":
            _save_npz(file, arrays)
        else:
            file.writelines(map(str.encode, FORMATS[form](table)))


def _coefficients(basis: BasisName, a: rk.Irrep, b: rk.Irrep, c: rk.Irrep) -> _Entries:
    """In the order of the copy, then of the states of c, of a and of b."""
    found = rk.coupling.clebsch_gordan(a, b, c, sparse=True, basis=basis)
    columns = [*found.coords, found.data]
    # Beside the columns: two sort keys, the order, the sort's work space and one sorted column.
    # `np.save` copies up to 16 MiB of the indices at a time.
    work = 5 * 8 * found.nnz + min(4 * 8 * found.nnz, 1 << 24)
    labels = [rk.coupling.basis(each).labels for each in (a, b, c)]
    held = sum(x.nbytes for x in chain(columns, *(own.values() for own in labels)))
    memory.require(held + work, "sorting the coefficients")
    i, j, k, copies, values = columns
    order = np.lexsort((i * np.int64(b.dim) + j, copies * np.int64(c.dim) + k))
    for column in columns:
        column[:] = column[order]
    return _Entries("clebsch", "coefficient", (a, b, c), labels, [i, j, k], copies, values, basis)


def _isoscalars(basis: BasisName, a: rk.Irrep, b: rk.Irrep, c: rk.Irrep) -> _Entries:
    found = rk.coupling.isoscalar_factors(a, b, c, basis=basis)
    copies, rows = np.nonzero(found.values.T)
    labels = [
        {name[:-2]: own[rows] for name, own in found.labels.items() if name[-1] == leg}
        for leg in "abc"
    ]
    positions, values = [np.arange(len(rows))] * 3, found.values[rows, copies]
    return _Entries(
        "isoscalar", "isoscalar factor", (a, b, c), labels, positions, copies, values, basis
    )


def _header(kind: str, entries: _Entries) -> dict[str, Any]:
    """Only a basis other than the default is named."""
    named = {} if entries.basis == "weights" else {"basis": entries.basis}
    return header(kind, entries.irreps[0].algebra) | named


def _whose_signs(entries: _Entries) -> str:
    return ", with de Swart's signs" if entries.basis == "deswart" else ""


def _one_irrep(entries: _Entries, form: str) -> tuple[Answer, Arrays]:
    """What to print, and what to store."""
    a, b, c = entries.irreps
    copies = int(entries.copies.max(initial=-1)) + 1
    fields = _header(entries.kind, entries) | {
        "labels": [a.labels, b.labels, c.labels],
        "shape": [a.dim, b.dim, c.dim, copies],
    }
    occurs = {0: "does not occur", 1: "occurs once"}.get(copies, f"occurs {copies} times")
    table = _answer(entries, form, fields)
    table.heading = f"{described(c)} {occurs} in {product_text([a, b])}{_whose_signs(entries)}"
    table.summary = counted(len(entries.values), f"nonzero {entries.noun}")
    return table, chain(fields.items(), _arrays(entries))


def _whole_product(find: Finder, a: rk.Irrep, b: rk.Irrep, form: str) -> tuple[Answer, Arrays]:
    """The same for every irrep in a × b. Each is computed when its turn comes to be written."""
    algebra, product = a.algebra, rk.reduce(a, b)
    # The term with the most states is tried first, so that a refusal comes before any output.
    most = np.argmax(product.dims.astype(float) * product.multiplicities)
    largest = find(a, b, algebra(product.labels[most]))
    terms, counts = list(product.by_dimension()), []

    def each_irrep() -> Iterator[_Entries]:
        for c in (algebra(term.labels) for term in terms):
            entries = largest if c == largest.irreps[2] else find(a, b, c)
            counts.append(len(entries.values))
            yield entries

    def summary() -> Iterator[str]:
        yield f"{counted(sum(counts), f'nonzero {largest.noun}')} of {counted(len(terms), 'irrep')}"

    fields = _header(f"{largest.kind}-product", largest) | {
        "labels": [a.labels, b.labels],
        "terms": [term.labels for term in terms],
        "multiplicities": [term.multiplicity for term in terms],
    }
    table = _answer(largest, form, fields)
    table.heading = f"{product_text([a, b])} = {described(product)}{_whose_signs(largest)}"
    table.summary = summary()
    blocks = (block for entries in each_irrep() for block in _rows(entries, form).blocks)
    table.rows = table.rows._replace(blocks=blocks, size=0)  # not known yet
    which = {"text": {"name_c": "irrep"}, "csv": {"labels_c": label_titles(algebra, "_c")}}
    table.titles = {form: which.get(form, {"labels_c": "labels_c"}) | dict(table.titles[form])}
    stored = (
        (f"{n}/{key}", array)
        for n, entries in enumerate(each_irrep())
        for key, array in _arrays(entries)
    )
    return table, chain(fields.items(), stored)


def _label_columns(labels: Sequence[Columns], positions: Sequence[Any]) -> Columns:
    """I_a, Y_a, ... Y_c, at these positions in the labels of a, b and c."""
    return {
        f"{name}_{leg}": column[at]
        for leg, own, at in zip("abc", labels, positions, strict=True)
        for name, column in own.items()
    }


def _arrays(entries: _Entries) -> Arrays:
    if entries.kind == "clebsch":
        yield "indices", np.column_stack([*entries.positions, entries.copies])
    else:
        yield "mu", entries.copies
    yield from _label_columns(entries.labels, [slice(None)] * 3).items()
    yield "values", entries.values


def _save_npz(file: IO[bytes], arrays: Arrays) -> None:
    """As `numpy.savez` does, but with one array in memory at a time."""
    with zipfile.ZipFile(file, "w") as archive:
        for key, array in _strings_last(arrays):
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _strings_last(arrays: Arrays) -> Arrays:
    """Readers such as C++'s cnpy stop at the first string."""
    strings = []
    for key, array in arrays:
        if isinstance(array, str):
            strings.append((key, array))
        else:
            yield key, array
    yield from strings


def _sixths(values: NDArray[Any]) -> text.Text:
    """Spins and hypercharges as fractions."""
    top = np.rint(6 * values).astype(np.int64)
    common = np.gcd(top, 6)
    return text.integers(top // common) + text.where(common < 6, "/" + text.integers(6 // common))


def _rows(entries: _Entries, form: str) -> Rows:
    c = entries.irreps[2]

    def for_programs(block: Any) -> dict[str, Any]:
        labels = _label_columns(entries.labels, (block.i, block.j, block.k))
        basis = text.Text() + entries.basis
        return labels | {"labels_c": np.tile(c.labels, (len(block.i), 1)), "basis": basis}

    def for_people(block: Any) -> dict[str, text.Text]:
        states = {
            leg: "(" + text.join(",", (_sixths(column[at]) for column in own.values())) + ")"
            for leg, own, at in zip("abc", entries.labels, (block.i, block.j, block.k), strict=True)
        }
        return states | {"name_c": text.Text() + str(c), "shown": with_surds(block.value)}

    columns = dict(zip("ijk", entries.positions, strict=True))
    columns |= {"mu": entries.copies, "value": entries.values}
    return rows_of(columns, for_people if form == "text" else for_programs)


def _answer(entries: _Entries, form: str, fields: dict[str, Any]) -> Answer:
    indices = ["i", "j", "k", "mu"] if entries.kind == "clebsch" else ["mu"]
    titles = {name: name for name in indices}
    if form == "text":
        state = ",".join(entries.labels[0])
        titles |= {leg: f"{leg} ({state})" for leg in "abc"} | {"shown": f" {entries.noun}"}
    else:
        titles |= {
            name: name for name in [*_label_columns(entries.labels, [slice(0)] * 3), "value"]
        }
    if form == "csv" and "basis" in fields:  # CSV has no header to say so
        titles["basis"] = "basis"
    return Answer(
        entries.irreps[0].algebra,
        f"{entries.noun.split()[-1]}s",
        _rows(entries, form),
        fields={key: x for key, x in fields.items() if key not in ("algebra", "convention")},
        titles={form: titles},
        flush_left=1,
    )
