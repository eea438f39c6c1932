"""What fusion tables and F tables share: sparse arrays over a list of irreps, and their files."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from rank2kernel.notation.writing.text import counted, json_array
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, irrep_list
from rank2kernel.values.reduction import checked_level
from rank2kernel.values.stored import algebra_in, header

Stored = Mapping[str, Any]
Table = TypeVar("Table", bound="IrrepTable")

FILE_TYPES = (".npz", ".json")
_NO_LEVEL = -1  # in .npz, which has no null


@dataclass(frozen=True, eq=False, repr=False)
class IrrepTable(ABC):
    """Each further field of a subclass is an array, and is made read-only."""

    irreps: tuple[Irrep, ...]
    level: int | None

    _kind: ClassVar[str]  # in the header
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
        return {field.name: getattr(self, field.name) for field in fields(self)[2:]}

    def _arrays(self, for_json: bool = False) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in self._facts} | self._entries()

    def to_json(self) -> str:
        """The text of a `.json` file."""
        arrays = self._arrays(for_json=True)
        memory.require(20 * sum(x.size for x in arrays.values()), "this table as JSON")
        head = json.dumps({**header(self._kind, self.algebra), "level": self.level})
        members = [f', "{name}": {json_array(array)}' for name, array in arrays.items()]
        return "".join([head[:-1], *members, "}"])

    def save(self, path: files.PathLike) -> None:
        """Write a `.npz` or `.json` file, whole or not at all; docs/formats.md has the keys."""
        kind = files.file_type(path, FILE_TYPES)
        with files.atomic(path) as file:
            if kind == ".json":
                file.write(f"{self.to_json()}\n".encode())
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


def load_table(
    path: files.PathLike,
    kind: str,
    what: str,
    make: Callable[[tuple[Irrep, ...], int | None, Stored], Table],
) -> Table:
    """`make` gets the irreps, the level and all that is stored."""

    def read(stored: Stored) -> Table:
        _, members = irrep_list(map(algebra_in(stored, kind), stored["labels"]), distinct=True)
        level = stored["level"]
        level = None if level is None or level == _NO_LEVEL else checked_level(level, members)
        return make(tuple(members), level, stored)

    is_json = files.file_type(path, FILE_TYPES) == ".json"
    with files.reading(path, what):
        if is_json:
            return read(json.loads(Path(path).read_bytes()))
        with files.open_npz(path) as stored:
            return read(stored)


def checked_indices(
    stored: Any, values: NDArray[Any], irreps: int, copies: int, count: int
) -> NDArray[Any]:
    """A row for each value, and a column for each of some irreps, out of `count`, and copies."""
    indices = np.asarray(stored)
    if indices.size == 0 and values.shape == (0,):
        return np.zeros((0, irreps + copies), np.int64)
    if not (
        indices.dtype.kind == "i"
        and values.ndim == 1
        and indices.shape == (len(values), irreps + copies)
        and 0 <= indices.min() <= indices.max() < 2**31
        and indices[:, :irreps].max() < count
    ):
        raise ValueError("its indices and values do not fit together")
    return indices
