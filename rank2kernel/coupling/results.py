"""What the results that hold several arrays have in common."""

from typing import Any

import numpy as np


class Result:
    """The base of a frozen dataclass whose fields are arrays, dicts of arrays, or plain values.

    Its arrays are read-only, also in a copy or a pickle, and results with equal data are equal.
    """

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
            elif isinstance(value, dict):
                for array in value.values():
                    array.setflags(write=False)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(_are_equal(value, getattr(other, name)) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash(next(x for x in vars(self).values() if not isinstance(x, np.ndarray | dict)))


def _are_equal(x: Any, y: Any) -> bool:
    if isinstance(x, dict):
        return x.keys() == y.keys() and all(np.array_equal(x[name], y[name]) for name in x)
    return np.array_equal(x, y) if isinstance(x, np.ndarray) else bool(x == y)
