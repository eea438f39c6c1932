"""Imports point down the layers, and the kernels compile to what they promise."""

import ast
import re
from pathlib import Path

import numba
import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.arrays.kernels import pairs, product
from rank2kernel.arrays.kernels.lanes import load, nonzero_bits

PACKAGE = Path(rk.__file__).parent
ALLOWED = {
    "roots": {"roots"},
    "arrays": {"roots", "arrays"},
    "values": {"roots", "arrays", "values"},
    "features": {"roots", "arrays", "values", "features"},
    "cli": {"cli", ""},  # the empty name is the public interface
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_imports_point_down():
    for layer, allowed in ALLOWED.items():
        names = {name for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)}
        used = {f"{name}.".split(".")[1] for name in names if name.startswith("rank2kernel")}
        assert layer in used
        assert used <= allowed, layer


def test_the_kernel_is_vector_code_without_the_gil():
    fresh = numba.njit(product.small_product.py_func)  # cached code cannot be inspected
    fresh(rk.g2._geometry, 1, 1, 1, 1)
    assert re.search(r"vpaddq|paddq|add\S*\s+v\d+", fresh.inspect_asm(fresh.signatures[0]))
    assert "load <8 x i64>" in fresh.inspect_llvm(fresh.signatures[0])
    assert product.small_product.targetoptions["nogil"]
    assert pairs.reduce_pairs.targetoptions["nogil"]


def test_bounds_checks_cover_the_lanes():
    checked = numba.njit(lambda array, at: nonzero_bits(load(array, at)), boundscheck=True)
    assert checked(np.arange(9), 0) == 0b11111110
    for at in (-1, 2):
        with pytest.raises(IndexError, match="lanes out of bounds"):
            checked(np.arange(9), at)
