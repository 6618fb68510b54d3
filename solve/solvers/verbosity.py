"""Whether back ends let their solvers print, and where that goes."""

import contextlib
import ctypes
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_IS_VERBOSE = ContextVar("is_verbose", default=False)
ASKING_FOR_OUTPUT = {"output_flag", "log_to_console", "display/verblevel", "print_level", "verbose", "outputflag"}
"""Solvers' own options."""


def is_verbose() -> bool:
    return _IS_VERBOSE.get()


def _flush() -> None:
    sys.stdout.flush()
    # Solvers print through C's own buffer.
    with contextlib.suppress(OSError, AttributeError):
        (ctypes.CDLL("ucrtbase") if sys.platform == "win32" else ctypes.CDLL(None)).fflush(None)


@contextlib.contextmanager
def captured_output() -> Iterator[Callable[[], str]]:
    """Solvers print meanwhile. The function gives what they have printed."""
    _flush()
    token, usual = _IS_VERBOSE.set(True), os.dup(1)
    with tempfile.TemporaryFile() as file, open(1, "w", 1, "utf-8", "replace", closefd=False) as stream:

        def printed() -> str:
            _flush()
            file.seek(0)
            return file.read().decode(errors="replace")

        os.dup2(file.fileno(), 1)
        try:
            with contextlib.redirect_stdout(stream):
                yield printed
                _flush()
        finally:
            os.dup2(usual, 1)
            os.close(usual)
            _IS_VERBOSE.reset(token)
