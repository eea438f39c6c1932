"""Writes docs/reference.md from the signatures and docstrings of the public names.

From the top of the clone: python -m scripts.reference
"""

import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path

import rank2kernel as rk

PAGE = Path(__file__).parent.parent / "docs/reference.md"
MODULES = ("rank2kernel", *(f"rank2kernel.{name}" for name in ("coupling", "gauge", "jit", "plot")))
OPENING = """\
# Reference

Every public name, with its signature and the first line of its docstring. `help(name)` gives the
mathematics and an example. `python -m scripts.reference` writes this page.
"""


def _signature(function: object, is_method: bool = False) -> str:
    """Names and defaults alone; `help` has the types."""
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    plain = [each.replace(annotation=each.empty) for each in parameters]
    return str(inspect.Signature(plain))


def _row(name: str, documented: object) -> str:
    line = " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split())
    return f"| `{name}` | {line.replace('|', '&#124;')} |"


def _is_ours(value: object) -> bool:
    return str(getattr(value, "__module__", "")).startswith("rank2kernel")


def _members(name: str, kind: type) -> Iterator[str]:
    """Its methods and properties, without those of another public class, and then its fields."""
    bases = [k for k in kind.__mro__ if _is_ours(k) and (k is kind or k.__name__ not in rk.__all__)]
    seen = set()
    for key, member in (item for base in bases for item in vars(base).items()):
        if key in seen or (key.startswith("_") and key != "__call__"):
            continue
        seen.add(key)
        if isinstance(member, property | cached_property):
            yield _row(f"{name}.{key}", getattr(kind, key))
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            call = _signature(getattr(kind, key), inspect.isfunction(member))
            yield _row(f"{name}.{key}{call}", getattr(kind, key))
    fields = getattr(kind, "_fields", ()) or getattr(kind, "__dataclass_fields__", ())
    if public := [f"`{field}`" for field in fields if not field.startswith("_")]:
        yield f"| fields of `{name}` | {', '.join(public)} |"


def _rows(name: str, value: object) -> Iterator[str]:
    value = getattr(value, "py_func", value)
    if isinstance(value, rk.Algebra):
        yield f"| `{name}` | The `Algebra` {value.name}, in the paper's convention. |"
    elif inspect.isclass(value):
        is_made_by_hand = any(_is_ours(getattr(value, key)) for key in ("__init__", "__new__"))
        yield _row(name + (_signature(value) if is_made_by_hand else ""), value)
        yield from _members(name, value)
    else:
        yield _row(name + (_signature(value) if callable(value) else ""), value)


def page() -> str:
    sections = [OPENING]
    for module in map(import_module, MODULES):
        values = {name: getattr(module, name) for name in sorted(module.__all__)}
        names = sorted(values, key=lambda name: inspect.isclass(values[name]))
        rows = [row for name in names for row in _rows(name, values[name])]
        sections.append(
            "\n".join([f"## {module.__name__}\n", "| Name | What it is |", "|---|---|", *rows, ""])
        )
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
