"""What fusion tables and F tables share: sparse arrays over a list of irreps, and their files."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from rank2kernel.notation.writing.text import ROWS, counted, json_array, slices
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.jsonfile import read_json
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, irrep_list
from rank2kernel.values.reduction import checked_level
from rank2kernel.values.stored import algebra_in, header

Stored = Mapping[str, Any]
Table = TypeVar("Table", bound="IrrepTable")

FILE_TYPES = (".npz", ".json")
_NO_LEVEL = -1  # in .npz, which has no null
_HEADER_BYTES = 200
_CASIMIR_TOLERANCE = 1e-9  # relative
_FEW = 500  # numbers that Python writes sooner than NumPy
_JSON_WORK = 100 * ROWS  # bytes: a block of rows, as columns of text and as a string


@dataclass(frozen=True, eq=False, repr=False)
class IrrepTable(ABC):
    """The base of both tables. Each further field of a subclass is an array, made read-only."""

    irreps: tuple[Irrep, ...]
    level: int | None

    _kind: ClassVar[str]  # its name in a file's header
    _facts: ClassVar[tuple[str, ...]]  # the properties that a file holds beside the fields

    def __post_init__(self) -> None:
        for array in self._entries().values():
            read_only(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.irreps, self.level, *self._entries().values())

    @property
    def algebra(self) -> Algebra:
        """That of the irreps, with its convention."""
        return self.irreps[0].algebra

    @property
    def labels(self) -> Ints:
        """The Dynkin labels of the irreps, with shape (n, rank)."""
        return np.array([a.labels for a in self.irreps], np.int64)

    @property
    def dims(self) -> Ints:
        """The dimensions of the irreps, which a level does not change."""
        return np.array([a.dim for a in self.irreps], np.int64)

    @property
    def casimirs(self) -> NDArray[np.float64]:
        """As floats; the irreps themselves have the exact fractions."""
        return np.array([float(a.casimir) for a in self.irreps])

    @property
    def conjugates(self) -> Ints:
        """The position of each irrep's conjugate, or -1 if the table lacks it."""
        position = {a: k for k, a in enumerate(self.irreps)}
        return np.array([position.get(a.conjugate(), -1) for a in self.irreps], np.int64)

    def _entries(self) -> dict[str, NDArray[Any]]:
        """The subclass's own arrays, by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)[2:]}

    def _arrays(self, for_json: bool = False) -> dict[str, NDArray[Any]]:
        """All arrays that a file holds, by name."""
        return {name: getattr(self, name) for name in self._facts} | self._entries()

    def _verify(self) -> None:  # noqa: B027
        """Raise ValueError if the entries that a file gave cannot be those of these irreps.

        Only `load_table` calls this, after its own checks. A message goes on from
        "cannot load FILE as a table: ".
        """

    def to_json(self) -> str:
        """The text of a `.json` file. `save` writes the same without holding all of it."""
        arrays = self._arrays(for_json=True)
        # The text is held twice: in pieces, and joined.
        memory.require(
            2 * sum(map(_json_length, arrays.values())) + _JSON_WORK, "this table as one text"
        )
        return "".join(_json_pieces(self, arrays))

    def save(self, path: files.PathLike) -> None:
        """Write a `.npz` or `.json` file, whole or not at all; docs/formats.md has the keys."""
        kind = files.file_type(path, FILE_TYPES)
        with files.atomic(path) as file:
            if kind == ".json":
                file.writelines(map(str.encode, json_pieces(self)))
                file.write(b"\n")
            else:
                level = _NO_LEVEL if self.level is None else self.level
                stored = {**header(self._kind, self.algebra), "level": level, **self._arrays()}
                np.savez(file, **stored)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return (self.irreps, self.level) == (other.irreps, other.level) and all(
            map(np.array_equal, self._entries().values(), other._entries().values())
        )

    def __hash__(self) -> int:
        return hash((self.irreps, self.level))

    @abstractmethod
    def _summary(self) -> tuple[str, str]:
        """What `repr` calls the table, and its entries."""

    def __repr__(self) -> str:
        name, entries = self._summary()
        level = "" if self.level is None else f" at level {self.level}"
        return f"<{self.algebra} {name}{level}: {counted(len(self.irreps), 'irrep')}, {entries}>"


def json_pieces(table: IrrepTable) -> Iterator[str]:
    """The table's JSON, a few thousand rows at a time."""
    return _json_pieces(table, table._arrays(for_json=True))


def _json_pieces(table: IrrepTable, arrays: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    yield json.dumps({**header(table._kind, table.algebra), "level": table.level})[:-1]
    for name, array in arrays.items():
        yield f', "{name}": ['
        for block in slices(len(array)):
            yield (", " if block.start else "") + _json_rows(array[block])
        yield "]"
    yield "}"


def _json_rows(block: NDArray[Any]) -> str:
    """The rows with commas between them, and no brackets around the whole."""
    return (json.dumps(block.tolist()) if block.size < _FEW else json_array(block))[1:-1]


def _json_length(array: NDArray[Any]) -> int:
    """A bound on the characters of an array, with the comma and space after each number."""
    if array.dtype.kind == "f":
        width = len("-0.0012345678901234567, ")
    else:
        width = len(f"{int(array.max(initial=0))}, ") + bool(array.min(initial=0) < 0)
    return width * array.size + len("[]") * len(array) * (array.ndim - 1)


def load_table(
    path: files.PathLike,
    kind: str,
    what: str,
    make: Callable[[tuple[Irrep, ...], int | None, Stored], Table],
) -> Table:
    """Read and check a table. `what` names its kind in a message.

    `make` gets the irreps, the level and all that is stored, and checks shapes and types. Then
    the stored facts about the irreps are checked here, and the entries by the table's `_verify`.
    """
    with files.reading(path, what), _opened(path) as stored:
        irreps = _irreps_in(stored, kind)
        level = np.asarray(stored["level"]).item()
        level = None if level is None or level == _NO_LEVEL else checked_level(level, irreps)
        table = make(irreps, level, stored)
        for name in table._facts:
            if name in stored:
                _check_fact(table, name, np.asarray(stored[name]))
        table._verify()
    return table


def require_kind(path: files.PathLike, kind: str) -> None:
    """Raise ValueError unless the file's header names this kind, however large the file is."""
    with files.reading(path, f"rank2kernel-{kind}"):
        if files.file_type(path, FILE_TYPES) == ".npz":
            with files.open_npz(path, to_load=False) as stored:
                algebra_in(stored, kind)
            return
        with Path(path).open("rb") as file:
            head, found, _ = file.read(_HEADER_BYTES).partition(b', "level"')
        # Another program may have stored the keys in another order.
        algebra_in(json.loads(head + b"}") if found and b"[" not in head else read_json(path), kind)


def _opened(path: files.PathLike) -> AbstractContextManager[Stored]:
    if files.file_type(path, FILE_TYPES) == ".json":
        return nullcontext(read_json(path))
    archive: AbstractContextManager[Stored] = files.open_npz(path)
    return archive


def _irreps_in(stored: Stored, kind: str) -> tuple[Irrep, ...]:
    algebra, labels = algebra_in(stored, kind), np.asarray(stored["labels"])
    if labels.shape[1:] != (algebra.rank,) or labels.dtype.kind not in "iu" or not len(labels):
        raise ValueError(
            f"its labels are not rows of {counted(algebra.rank, 'integer')}, as {algebra} needs"
        )
    return tuple(irrep_list(map(algebra, labels.tolist()), distinct=True)[1])


def _check_fact(table: IrrepTable, name: str, found: NDArray[Any]) -> None:
    """Casimirs may have lost digits in another program; all else is exact."""
    expected = getattr(table, name)
    if found.shape != expected.shape or found.dtype.kind not in "iuf":
        raise ValueError(f"its {name} are not one number for each irrep")
    allowed = _CASIMIR_TOLERANCE * expected if expected.dtype.kind == "f" else 0
    if len(wrong := np.argwhere(~(abs(found - expected) <= allowed))):
        k = wrong[0, 0]
        raise ValueError(
            f"its {name} have {found[k]} for {table.irreps[k]!r}, where {expected[k]} is right; "
            f"the file was changed, or names the wrong algebra or convention"
        )


def checked_indices(
    stored: Any, values: NDArray[Any], irreps: int, copies: int, count: int
) -> NDArray[Any]:
    """Stored indices, if they have a row for each value, sorted, and none of them twice.

    The first `irreps` columns are positions in a list of `count` irreps. The `copies` columns
    after them number the copies of an irrep in a product.
    """
    indices = np.asarray(stored)
    if indices.size == 0 and values.shape == (0,):
        return np.zeros((0, irreps + copies), np.int64)
    unfit = "its indices and values do not fit together"
    if values.ndim != 1 or indices.shape != (len(values), irreps + copies):
        raise ValueError(f"{unfit}: they have the shapes {indices.shape} and {values.shape}")
    if indices.dtype.kind not in "iu":
        raise ValueError(f"{unfit}: the indices are not all integers")

    limits = np.repeat([count, 2**31], [irreps, copies])
    require_rows(
        indices,
        lambda rows: (indices[rows] >= 0) & (indices[rows] < limits),
        f"is out of range, so {unfit}; positions count from 0 in a list of {count}",
    )
    require_rows(
        indices,
        lambda rows: _rising(indices, rows),
        "is repeated or out of order; the rows must be sorted, and each may occur once",
    )
    return indices


def _rising(indices: NDArray[Any], rows: slice) -> NDArray[np.bool_]:
    """Whether each of these rows comes after the row before it, as words do in a dictionary."""
    block = indices[max(rows.start - 1, 0) : rows.stop].astype(np.int64, copy=False)
    # Each column outweighs all later ones together, so the first that differs gives the sign.
    rising = np.sign(block[1:] - block[:-1]) @ 2 ** np.arange(block.shape[1])[::-1] > 0
    return rising if rows.start else np.concatenate([[True], rising])


def require_rows(
    indices: NDArray[Any], passes: Callable[[slice], NDArray[np.bool_]], failure: str
) -> None:
    """Raise ValueError for the first row that fails a test: "row 7, [0, 1, 1], " + `failure`.

    `passes` gets a slice of a few thousand rows, and gives one truth value or more for each. So
    a test of any table takes little memory, and hears Ctrl-C.
    """
    for rows in slices(len(indices)):
        if not (passed := passes(rows)).all():
            k = rows.start + np.argwhere(~passed)[0, 0]
            raise ValueError(f"row {k}, {indices[k].tolist()}, {failure}")
