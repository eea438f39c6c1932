"""The three entries of NumPy's C interface that `boxing` calls from machine code.

NumPy publishes them as places in a table of addresses, which are fixed for each version of its
binary interface (ABI). They are used only under a version that we know, and after a trial.
"""

import ctypes
from ctypes import POINTER, PYFUNCTYPE, c_char_p, c_int, c_ssize_t, c_uint, c_void_p, py_object
from typing import Any

import numpy as np

from rank2kernel.runtime.late import imported

KNOWN_ABIS = {0x2000000}  # that of every NumPy 2
PLACES = {"PyArray_Type": 2, "PyArray_NewFromDescr": 94, "PyArray_SetBaseObject": 282}


def addresses() -> dict[str, int]:
    """The address of each name in `PLACES`; empty if they cannot be trusted."""
    try:
        unwrap = PYFUNCTYPE(POINTER(c_void_p), py_object, c_char_p)
        capsule = imported("numpy._core._multiarray_umath")._ARRAY_API
        table = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
        abi = PYFUNCTYPE(c_uint)(table[0])()  # every version has this function first
        if abi not in KNOWN_ABIS:
            return {}
        found = {name: table[place] for name, place in PLACES.items()}
        return found if _pass_the_trial(found) else {}
    except Exception:  # whatever has changed, numba's own way remains
        return {}


def _pass_the_trial(found: dict[str, int]) -> bool:
    """Do what `boxing` does: view another object's memory as a read-only array, which holds it."""
    if found["PyArray_Type"] != id(np.ndarray):
        return False
    parameters = py_object, py_object, c_int, c_void_p, c_void_p, c_void_p, c_int, c_void_p
    new_array = PYFUNCTYPE(py_object, *parameters)(found["PyArray_NewFromDescr"])
    set_base = PYFUNCTYPE(c_int, py_object, py_object)(found["PyArray_SetBaseObject"])
    owner, dtype = (ctypes.c_int64 * 6)(*range(6)), np.dtype(np.int64)
    for each in (dtype, owner):  # NumPy takes over a reference to each
        PYFUNCTYPE(None, py_object)(("Py_IncRef", ctypes.pythonapi))(each)
    array: Any = new_array(np.ndarray, dtype, 2, (c_ssize_t * 2)(3, 2), None, owner, 0, None)
    return (
        set_base(array, owner) == 0
        and array.base is owner
        and not array.flags.writeable
        and array.tolist() == [[0, 1], [2, 3], [4, 5]]
    )
