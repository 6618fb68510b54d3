"""Reads the arguments, runs a command, and turns errors into messages and exit statuses."""

import atexit
import gc
import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence

from solve.system.cores import core_count
from solve.system.imports import claim_packages

INTERRUPTED = 130
WARM_WORKERS = 2
"""Every exact method starts with a solve for each objective."""


def _import_pyomo_lightly() -> None:
    """Pyomo imports `scipy.stats` as soon as anyone imports SciPy, which would double the time to start.

    SciPy loads its packages when they are first used, so Pyomo does not need that.
    """
    from pyomo.common import dependencies

    pending = vars(dependencies.scipy).get("_indicator_flag")
    if getattr(pending, "_callback", None) is getattr(dependencies, "_finalize_scipy", False):
        vars(pending)["_callback"] = None


def main(arguments: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    claim_packages()
    from solve.cli.arguments import parse

    command, given = parse(sys.argv[1:] if arguments is None else list(arguments))
    if arguments is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # The workers use the cores. A second BLAS thread here would only spin beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Collecting a large model on the way out would overrun the time limit.
        atexit.register(gc.freeze)
        _import_pyomo_lightly()
    from models.errors import InputError, ParetoplanError
    from solve.parallel.station import warm_workers

    has_own_way = {"workers", "scheduler", "solver", "export", "evaluations", "simulate", "preset"} & set(given)
    is_usual_run = command in ("solve", "alternatives") and not has_own_way
    try:
        with warm_workers(min(core_count(), WARM_WORKERS) * is_usual_run), warnings.catch_warnings():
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
