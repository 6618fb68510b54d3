"""One run, from a prepared problem to its front and its folder."""

import contextlib
from dataclasses import replace
from pathlib import Path

from models.errors import InfeasibleError, InputError, NoPlanError, StaleHooksError, UnboundedError
from solve.front import Front
from solve.methods.registry import find_method
from solve.parallel import journal
from solve.results.folder import check_free
from solve.running.assemble import assemble
from solve.running.attempts import run_method
from solve.running.judging import proving_seconds
from solve.running.preparing import Prepared, open_search, prepare
from solve.running.unbounded import explained, rays_of, up_to_last_bends
from solve.running.unmet import explain_unmet
from solve.search import Progress, Search
from solve.search.budget import writing_seconds
from solve.system.clock import Clock
from solve.system.files import NewFolder, Out, output_folder, write_somewhere


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `front` holds what had been found, if anything."""

    def __init__(self, front: Front | None) -> None:
        self.front = front


def check_request(method: str, out: Out, overwrite: bool, resume: bool) -> None:
    """What can be refused before the model is built."""
    if out is not None and not isinstance(out, NewFolder):
        check_free(Path(out), overwrite, resume)
    elif resume:
        raise InputError("--resume needs the folder to go on in: give --out DIR.")
    if method != "auto":
        find_method(method)


def run(prepared: Prepared, clock: Clock, out: Out, resume: bool, progress: Progress | None) -> Front:
    clock.reserved = writing_seconds(prepared.problem, clock.limit)
    if prepared.options.solver_log and out is None:
        raise InputError("--solver-log writes solver.log into the result folder: give --out DIR.")
    folder = output_folder(out, f"{prepared.problem.name}-{prepared.options.method}")

    def front_of(own: Prepared) -> Front | None:
        return _front(open_search(own, clock, folder, resume, progress), own, folder)

    try:
        # The journal of such a run is that of the limited problem.
        if resume and folder and journal.required_limits(folder) != list(prepared.options.require or ()):
            prepared = up_to_last_bends(prepared, rays_of(prepared.problem, clock), clock) or prepared
        try:
            front = front_of(prepared)
        except StaleHooksError as error:
            front = front_of(prepared := _without_hooks(prepared, error.row, clock))
        except UnboundedError as error:
            if (limited := up_to_last_bends(prepared, rays := rays_of(prepared.problem, clock), clock)) is None:
                raise explained(prepared.problem, rays, error) from None
            front = front_of(prepared := limited)
    except Exception as error:
        if folder is not None and isinstance(out, NewFolder):
            with contextlib.suppress(OSError):
                folder.rmdir()
        if isinstance(error, InfeasibleError | NoPlanError):
            raise explain_unmet(prepared, clock, error) from None
        raise
    if front is None or front.run["interrupted"]:
        raise Interrupted(front)
    return front


def _without_hooks(prepared: Prepared, row: int | None, clock: Clock) -> Prepared:
    assert (loaded := prepared.loaded) is not None
    rows = prepared.problem.names.rows.components
    fault = "`complete` worsens a solver's plan" if row is None else f"`complete` does not meet {rows[row]}"
    problem = loaded.varied(stale_hooks=fault, description=loaded.origin.description | {"stale_hooks": fault})
    options = replace(prepared.options, method="auto") if prepared.is_automatic else prepared.options
    again = prepare(problem, options, clock.remaining)
    return again._replace(start=prepared.start, notes=[*again.notes, *prepared.notes])


def _front(search: Search, prepared: Prepared, folder: Path | None) -> Front | None:
    with search.clock.reserving(proving_seconds(search)):
        search, found = run_method(search)
    if not search.known:
        return None
    with search.clock.stopping_on_ctrl_c():
        front = assemble(search, found, prepared.notes)
    if folder is not None:
        search.progress("writing", None)
        folder = write_somewhere(folder, lambda place: front.save(place, overwrite=True))
        with contextlib.suppress(InputError):
            search.dispatcher.journal.tidy(search.clock.is_stopped, folder)
    return front
