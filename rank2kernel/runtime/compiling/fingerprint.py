"""A short text that changes whenever the code or a constant of a function or its callees does.

It is taken from the objects that this process holds. The source files would not do: they may have
been upgraded since they were imported.
"""

import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def of_function(function: Any) -> str:
    return digest(*_ingredients(function, _package(function.__module__), set()))


def of_module(module: ModuleType) -> str:
    """Of its functions, methods and constants."""
    members = [value for name, value in vars(module).items() if not name.startswith("__")]
    for each in [each for each in members if inspect.isclass(each)]:
        members += filter(inspect.isfunction, vars(each).values())
    package, seen = _package(module.__name__), set[int]()
    return digest(*(part for each in members for part in _ingredients(each, package, seen)))


def _package(module_name: str) -> str:
    return module_name.partition(".")[0]


def _ingredients(value: Any, package: str, seen: set[int]) -> Iterator[object]:
    """What the compiler can see of a value. Functions are followed within the package, once."""
    if callable(value):
        yield getattr(value, "compiled_as", None)
        value = inspect.unwrap(value)
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes | tuple | np.generic | np.dtype):
        yield value
    elif inspect.isclass(value):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", ())
    elif inspect.isfunction(value) and _package(value.__module__) == package:
        if id(value) in seen:
            return
        seen.add(id(value))
        yield value.__defaults__
        for cell in value.__closure__ or ():
            yield from _ingredients(cell.cell_contents, package, seen)
        for code in _with_inner_code(value.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            if value.__doc__ and constants[:1] == [value.__doc__]:
                constants[0] = None
            yield code.co_code, code.co_names, constants
            for used in _globals_used(value, code, package):
                yield from _ingredients(used, package, seen)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _globals_used(function: FunctionType, code: CodeType, package: str) -> Iterator[object]:
    """The values of the names in the code, also of those written as `module.name`."""
    for used in map(function.__globals__.get, code.co_names):
        if inspect.ismodule(used) and _package(used.__name__) == package:
            yield from map(vars(used).get, code.co_names)
        else:
            yield used
