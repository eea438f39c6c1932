"""The process around a command: errors, signals and the exit status."""

import contextlib
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence
from typing import NoReturn

import rank2kernel as rk
from rank2kernel.cli.arguments import build_parser
from rank2kernel.cli.errors import BAD_INPUT, FAILED, diagnosis, is_closed_pipe
from rank2kernel.cli.notes import notes_on
from rank2kernel.cli.operands import algebra_of
from rank2kernel.notation.reading.notes import listening
from rank2kernel.runtime.late import late

CLOSED_PIPE = 141

_traceback = late("traceback")


def main(argv: Sequence[str]) -> int:
    """Run a command, and give its exit status. An error is one line on standard error."""
    try:
        try:
            arguments = build_parser(*argv[:1]).parse_args(argv)
        except SystemExit:  # after --help or --version
            pass
        else:
            if hasattr(arguments, "max_memory"):
                os.environ["RANK2KERNEL_MAX_MEMORY"] = arguments.max_memory
            _carry_out(arguments)
        sys.stdout.flush()
    except Exception as error:
        if is_closed_pipe(error):
            return CLOSED_PIPE
        if "--traceback" in argv:  # the parser itself may be what failed
            with contextlib.suppress(OSError):
                _traceback.print_exception(error)
        return _report(*diagnosis(error))
    return 0


def _carry_out(arguments: Namespace) -> None:
    """Notes on the input come last, where long output does not push them out of sight."""
    if not hasattr(arguments, "algebra"):
        arguments.command(None, arguments)
        return
    algebra, closed = algebra_of(arguments), None
    with listening() as heard:
        try:
            arguments.command(algebra, arguments)
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            closed = error  # whoever reads only the head needs the notes too
    for note in notes_on(algebra, arguments, heard):
        _report(f"note: {note}", 0)
    if closed:
        raise closed


def _report(message: str, status: int) -> int:
    with contextlib.suppress(OSError):
        print(f"rank2kernel: {' '.join(message.splitlines())}", file=sys.stderr, flush=True)
    return status


def _stop(number: int, _: object) -> NoReturn:
    rk.discard_drafts()
    os._exit(128 + number)


def run() -> NoReturn:
    """The entry point.

    The command runs in another thread, so that the main one can end the process at once, even
    during an import or a step of the compiler.
    """
    sys.set_int_max_str_digits(0)  # multiplicities are printed whole
    # Once it has freed a large block, glibc reuses smaller ones and spares their page faults.
    with contextlib.suppress(MemoryError):
        bytes(1 << 24)
    if sys.stdout is None:
        os._exit(_report("standard output is closed; send it to a file or a pipe", BAD_INPUT))
    # Always buffered: with PYTHONUNBUFFERED, a write that a full disk cuts short goes unnoticed.
    sys.stdout = os.fdopen(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    statuses = []
    worker = threading.Thread(target=lambda: statuses.append(main(sys.argv[1:])), daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.1)  # a signal may reach another thread, which would not wake this one
    # Output is flushed or cannot be; a normal exit would try again, and complain.
    os._exit(statuses[0] if statuses else FAILED)
