"""Reads the arguments, runs a command, and turns errors into messages and exit statuses."""

import atexit
import gc
import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence
from types import ModuleType

from solve.cli.arguments import parse
from solve.system.cores import core_count
from solve.system.imports import claim_packages

INTERRUPTED = 130
WARM_WORKERS = 2
"""Every exact method starts with a solve for each objective."""


def _import_pyomo_lightly() -> None:
    """Beside SciPy, Pyomo imports two of its packages that few runs use, which would double the time to start."""
    import scipy  # noqa: F401

    unused = [name for name in ("scipy.stats", "scipy.spatial") if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in unused})
    try:
        import pyomo.common.dependencies  # noqa: F401
    finally:
        for name in unused:
            del sys.modules[name]


def main(arguments: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    command, given = parse(sys.argv[1:] if arguments is None else list(arguments))
    if arguments is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # The workers use the cores. A second BLAS thread here would only spin beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Collecting a large model on the way out would overrun the time limit.
        atexit.register(gc.freeze)
    claim_packages()
    from models.errors import InputError, ParetoplanError
    from solve.parallel.station import warm_workers

    has_own_way = {"workers", "scheduler", "solver", "export", "evaluations", "simulate", "preset"} & set(given)
    is_usual_run = command == "solve" and not has_own_way
    try:
        with warm_workers(min(core_count(), WARM_WORKERS) * is_usual_run), warnings.catch_warnings():
            if arguments is None:
                _import_pyomo_lightly()
            from solve.cli.commands import COMMANDS

            warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}", file=sys.stderr)
            status = COMMANDS[command](**given, **({"started": started} if command in ("solve", "refine") else {}))
        sys.stdout.flush()
        return status or 0
    except ParetoplanError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"Error: {error.strerror or error}{f': {error.filename}' * bool(error.filename)}.", file=sys.stderr)
        return InputError.exit_status
