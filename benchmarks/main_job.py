"""The main job beside the usual way: one .nl file and one solver process for each solve.

python benchmarks/main_job.py [EXECUTABLE]      # default: ipopt if it is found, otherwise pounce
"""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from measuring import report, run_command, timed

from solve import pareto_front
from solve.solvers.choice import find_executable


def default_executable() -> str:
    # The `pounce` on PATH is a Python launcher, whose start-up would flatter us.
    return find_executable("ipopt") or shutil.which("pounce", path=Path(find_spec("pounce").origin).parent / "bin")


if __name__ == "__main__":
    executable = sys.argv[1] if len(sys.argv) > 1 else default_executable()
    ours, front = timed(pareto_front, "raza2016", "gp-random", workers=1)
    usual, other = timed(pareto_front, "raza2016", "gp-random", workers=1, solver=executable)
    command, help_seconds = run_command("raza2016", "--method", "gp-random"), run_command("--help").seconds
    unproven = run_command("raza2016", "--method", "gp-random", "--proof-boxes", 0)
    rows = [
        ["embedded Ipopt, one worker", ours, len(front), None],
        [f"{Path(executable).name} through .nl files, one worker", usual, len(other), None],
        ["the whole command", command.seconds, len(command.front), command.megabytes],
        ["the same with no proof", unproven.seconds, len(unproven.front), unproven.megabytes],
        ["--help", help_seconds, None, None],
    ]
    targets = {
        f"at least 3 times faster than the usual way ({usual / ours:.1f})": usual >= 3 * ours,
        f"a proven gap of at most 0.06 ({command.front.gap:.4f})": command.front.gap <= 0.06,
        "the proof makes the command at most 1.5 times as long": command.seconds <= 1.5 * unproven.seconds,
        "the whole command within 500 MB": command.megabytes <= 500,
        "--help within 0.5 s": help_seconds <= 0.5,
    }
    report(["run", "seconds", "points", "MB"], rows, targets)
