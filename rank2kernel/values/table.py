"""What fusion tables and F tables share: sparse arrays over a list of irreps, and their files."""

import json
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields
from itertools import chain
from pathlib import Path
from types import NoneType
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from rank2kernel.notation.writing.text import ROWS, counted, json_array, slices
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import irrep_list
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.reduction import checked_level
from rank2kernel.values.stored import algebra_in, header

Stored = Mapping[str, Any]
_Loaded = TypeVar("_Loaded", bound="IrrepTable")

FILE_TYPES = (".npz", ".json")
_NO_LEVEL = -1  # in .npz, which has no null
_HEADER_BYTES = 200
_CASIMIR_TOLERANCE = 1e-9  # relative
_FEW = 500  # numbers that Python writes sooner than NumPy
_LONG_JSON = 1 << 23  # bytes, which `json` reads in a fraction of a second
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
                # C++'s cnpy stops at the first string.
                np.savez(file, **dict(sorted(stored.items(), key=lambda x: isinstance(x[1], str))))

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
    make: Callable[[tuple[Irrep, ...], int | None, Stored], _Loaded],
) -> _Loaded:
    """Read and check a table. `what` names its kind in a message.

    `make` gets the irreps, the level and all that is stored, and checks shapes and types. Then
    the stored facts about the irreps are checked here, and the entries by the table's `_verify`.
    """
    with (
        memory.budget(f"loading {str(path)!r}"),
        files.reading(path, what),
        _opened(path) as stored,
    ):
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
        is_ours = found and b"[" not in head
        algebra_in(json.loads(head + b"}") if is_ours else _read_json(path), kind)


def _opened(path: files.PathLike) -> AbstractContextManager[Stored]:
    if files.file_type(path, FILE_TYPES) == ".json":
        return nullcontext(_read_json(path))
    archive: AbstractContextManager[Stored] = files.open_npz(path)
    return archive


def _read_json(path: files.PathLike) -> Stored:
    """The members of the file's object, with each list as a NumPy array."""
    size, job = Path(path).stat().st_size, f"loading {str(path)!r}"
    memory.require(2 * size, job, so_far=True)  # as bytes and as text
    data = Path(path).read_bytes()
    # Each row becomes a Python list, and each number an object, a place in a list and in an array.
    memory.require(2 * size + 100 * data.count(b"[") + 64 * data.count(b","), job)
    # The parser hears Ctrl-C only while it calls Python code.
    is_long = size > _LONG_JSON
    try:
        members = json.loads(
            data,
            object_pairs_hook=_without_repeats,
            parse_int=(lambda text: int(text)) if is_long else None,
            parse_float=(lambda text: float(text)) if is_long else None,
        )
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})" if size else "it is empty") from None
    if not isinstance(members, dict):
        raise ValueError("it is not a JSON object")
    for key, value in members.items():
        if isinstance(value, list):
            members[key] = _as_array(value, key)
    return members


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).most_common(1):
        if count > 1:
            raise ValueError(f"it has {key!r} twice")
    return dict(pairs)


def _as_array(rows: list[Any], key: str) -> NDArray[Any]:
    """A few thousand rows at a time, so that Ctrl-C is heard."""
    pieces = []
    try:
        for block in slices(len(rows)):
            pieces.append(np.array(rows[block]))
            entries = chain.from_iterable(rows[block]) if pieces[-1].ndim == 2 else rows[block]
            if not {bool, NoneType}.isdisjoint(map(type, entries)):  # NumPy takes true for 1
                raise TypeError(f"{key!r} has entries that are not numbers")
        return np.concatenate(pieces) if pieces else np.empty(0)
    except ValueError:
        raise ValueError(f"the rows of {key!r} differ in length") from None


def _irreps_in(stored: Stored, kind: str) -> tuple[Irrep, ...]:
    algebra, labels = algebra_in(stored, kind), np.asarray(stored["labels"])
    if labels.shape[1:] != (algebra.rank,) or labels.dtype.kind not in "iu" or not len(labels):
        raise ValueError(
            f"its labels are not rows of {counted(algebra.rank, 'integer')}, as {algebra} needs"
        )
    return tuple(irrep_list(map(algebra, labels.tolist()), "labels", distinct=True)[1])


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
