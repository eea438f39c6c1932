"""What to say of an error, and whose fault it is: the input's, the machine's or our own."""

import errno
import sys
from collections.abc import Iterator
from opcode import opmap
from types import TracebackType

FAILED, BAD_INPUT, BUG = 1, 2, 70  # exit statuses; 70 is EX_SOFTWARE of sysexits.h

_FAULTS_OF_THE_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def is_closed_pipe(error: Exception) -> bool:
    """Windows says EINVAL, as it does of a bad name for a file; but then it gives that name."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def diagnosis(error: Exception) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, OSError):
        if error.errno is None:
            return str(error), FAILED
        status = FAILED if error.errno in _FAULTS_OF_THE_DISK else BAD_INPUT
        remedy = "free some space" if status == FAILED else "check the path and its permissions"
        return f"{error.filename or 'output'}: {error.strerror}; {remedy}", status
    if isinstance(error, MemoryError):
        return str(error) or "out of memory; make the job smaller", BAD_INPUT
    steps = list(_steps(error))
    if isinstance(error, ValueError | TypeError | ImportError) and _is_our_raise(steps[-1]):
        return str(error), BAD_INPUT
    if isinstance(error, ImportError):
        return f"{error}; a package that rank2kernel needs is missing or broken", FAILED
    last = next(filter(_is_ours, reversed(steps)))
    what = f"{type(error).__name__} in {_module(last)}, line {last.tb_lineno}: {error}"
    return f"this is a bug in rank2kernel ({what}); please report it, with --traceback", BUG


def _steps(error: Exception) -> Iterator[TracebackType]:
    """The calls that led to the error, the innermost last."""
    step = error.__traceback__
    while step:
        yield step
        step = step.tb_next


def _module(step: TracebackType) -> str:
    return str(step.tb_frame.f_globals.get("__name__"))


def _is_ours(step: TracebackType) -> bool:
    return _module(step).partition(".")[0] == "rank2kernel"


def _is_our_raise(step: TracebackType) -> bool:
    """Whether the step is a `raise` statement of this package, which is how input is refused.

    The type of an error cannot tell: Python and NumPy raise ValueError and TypeError too.
    """
    return _is_ours(step) and step.tb_frame.f_code.co_code[step.tb_lasti] == opmap["RAISE_VARARGS"]
