"""Marks functions for numba, which is loaded only when one of them is first called.

A `kernel` is called from Python, and a `helper` from kernels. Each new kernel needs a sample job
in `rank2kernel/precompile/`, so that `compile_kernels()` stores it.
"""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, ClassVar, TypeVar, cast

from rank2kernel.runtime.late import late, uninterrupted

Function = TypeVar("Function", bound=Callable[..., Any])

_backend = late("rank2kernel.runtime.compiling.backend")


class Compiled:
    """A function that Python and other compiled functions can call."""

    kernels: ClassVar[list["Compiled"]] = []  # of the modules imported so far
    any_loaded = False  # whether this process has paid for importing numba
    always_interpret = False  # a test has forced the uncompiled route

    def __init__(
        self,
        function: Callable[..., Any],
        is_helper: bool,
        allocates: bool = True,
        is_inlined: bool = True,
    ) -> None:
        update_wrapper(self, function)
        self._function, self._is_helper, self._allocates = function, is_helper, allocates
        # It shapes the machine code, as the source does.
        self.compiled_as: tuple[object, ...] = is_helper, allocates
        self._is_inlined = is_inlined
        if not is_inlined:
            self.compiled_as += ("called",)
        self._dispatcher: Any = None
        self._was_stored: bool | None = None
        self.is_chosen = False  # set by the `policy`, when NumPy's route has ceased to pay
        # The machine code itself, which checks nothing: every call must have the types of the
        # first. Arrays must be C-contiguous, and are only read.
        self.direct: Callable[..., Any] = self._first_direct
        if not is_helper:
            Compiled.kernels.append(self)

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            with uninterrupted():  # numba sets itself up with its first dispatcher
                made = self._load()
                self._dispatcher = self._dispatcher or made  # another thread may have been first
                Compiled.any_loaded = True
        return self._dispatcher

    def _load(self) -> Any:
        if self._is_helper:
            return _backend.helper_dispatcher(self._function, self._allocates, self._is_inlined)
        return _backend.kernel_dispatcher(self._function)

    def is_stored(self) -> bool:
        """Whether there is machine code, in memory or on disk, for some types of arguments."""
        if self._was_stored is None:  # one look at the disk is enough
            self._was_stored = _backend.is_turned_off() or _backend.is_on_disk(self.dispatcher)
        return self._was_stored or bool(self.dispatcher.overloads)

    def why_not_stored(self) -> object:
        """What kept this process from storing what it compiled; None if nothing did."""
        return self._dispatcher and _backend.why_not_stored(self._dispatcher)

    @property
    def _numba_type_(self) -> Any:
        """numba reads this when it compiles a caller."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        # A helper's machine code has no entrance for Python.
        return (self._function if self._is_helper else self.dispatcher)(*arguments)

    def _first_direct(self, *arguments: Any) -> Any:
        self.direct = _backend.compiled_for(self.dispatcher, arguments, read_only=True)
        return self.direct(*arguments)


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, cached on disk where that is possible.

    Kernels are serial: numba's `parallel=True` kills forked children.
    """
    return cast(Function, Compiled(function, is_helper=False))


def helper(function: Function) -> Function:
    """A step of a kernel: it is inlined into its callers and cached with them."""
    return cast(Function, Compiled(function, is_helper=True))


def nonallocating_helper(function: Function) -> Function:
    """A `helper` that neither makes nor returns an array, nor calls one that does.

    It counts no references, which in short loops over many arrays is most of the time.
    """
    return cast(Function, Compiled(function, is_helper=True, allocates=False))


def called_helper(function: Function) -> Function:
    """A `nonallocating_helper` that need not be inlined: one with many callers compiles sooner."""
    return cast(Function, Compiled(function, is_helper=True, allocates=False, is_inlined=False))


def loaded(function: Function) -> Function:
    """numba's own object for a kernel: for users' code, and where a Python call would be felt."""
    return cast(Function, cast(Compiled, function).dispatcher)
