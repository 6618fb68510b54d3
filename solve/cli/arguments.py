"""The commands and their options. Imports nothing heavy, so that `--help` is instant."""

import argparse
import difflib
from functools import partial
from typing import Any, Literal, get_args, get_origin

from models.options.declaring import alternatives
from solve import __version__
from solve.options import OPTIONS

MODEL = (
    "raza2016, taleizadeh2009, rezaei2011, mousavi2016, fuzzy_leakage, FILE.py[:FUNCTION], or an .lp, .mps or .mop file"
)
PURPOSE = "find the trade-offs between a model's objectives"
USAGE = "paretoplan MODEL [options]\n       python -m solve MODEL [options]"
SUMMARIES = {
    "list": "show the built-in models, or one model's parameters",
    "doctor": "show which solvers and extras are available",
    "template": "write a model's input tables, to fill in",
    "report": "rebuild a result folder's report.html, or compare several runs",
    "choose": "pick one plan of a front, and write it as a workbook or a solver's start",
    "roll": "write a run's input workbook one period on, with a plan's first orders placed",
    "refine": "find a new front in one region of an earlier one",
    "alternatives": "find plans nearly as good as one point, and as different as can be",
    "evaluate": "score your own plan, and name the constraints it breaks",
    "stress": "score a front's plans on other scenarios",
    "sensitivity": "overlay the fronts as one parameter changes",
    "compare": "run several methods over several seeds, with statistics",
    "tune": "tune a heuristic by Taguchi's method, or by a full factorial",
    "reproduce": "recompute a paper's tables and figures",
}
EPILOG = "\n".join(
    [
        "other commands (each has its own --help):",
        *(f"  {name:<12} {summary}" for name, summary in SUMMARIES.items()),
        "",
        "examples:",
        "  python -m solve raza2016 --method gp-random",
        "  python -m solve mousavi2016 --data my_products.xlsx --time-limit 60",
        "  python -m solve my_model.py --method complete",
        "",
        "exit status: 0 done, 2 bad input, 3 infeasible or unbounded, 4 no plan found, 130 interrupted",
    ]
)


class _Pairs(argparse.Action):
    """Collects repeated NAME=VALUE options into a dict."""

    def __call__(self, parser: Any, namespace: Any, text: Any, option: Any = None) -> None:
        name, equals, value = text.rpartition("=")
        if not (equals and name.strip()):
            parser.error(f"{option} needs NAME=VALUE, not '{text}'")
        setattr(namespace, self.dest, {**getattr(namespace, self.dest, {}), name.strip(): value.strip()})


def _pairs(group: Any, flag: str, help: str, dest: str | None = None, metavar: str = "NAME=VALUE") -> None:
    group.add_argument(flag, action=_Pairs, metavar=metavar, help=f"{help} (repeatable)", dest=dest)


def _flags(group: Any, *names: str, **reworded: str) -> None:
    """Of declared options. A command may give one a help text of its own."""
    for each in (OPTIONS[name] for name in dict.fromkeys((*names, *reworded))):
        kind, settings = alternatives(each.kind)[0], dict[str, Any](metavar=each.metavar)
        if kind is bool:
            actions = {None: argparse.BooleanOptionalAction, False: "store_true", True: "store_false"}
            settings = {"action": actions[each.default]}
        elif kind in (int, float):
            settings["type"] = kind
        elif get_origin(kind) is Literal:
            settings["choices"] = get_args(kind)
        elif each.default == {} or each.is_repeatable:
            settings["action"] = "append" if each.is_repeatable else _Pairs
        remark = " (repeatable)" * (each.default == {} or each.is_repeatable)
        remark += f" (default {each.default})" * (kind is not bool and each.default not in (None, {}))
        text = reworded.get(each.name, each.help).replace("%", "%%")
        group.add_argument(each.flag, dest=each.name, help=text + remark, **settings)


def _group(parser: Any, title: str, description: str | None = None, **reworded: str) -> Any:
    group = parser.add_argument_group(title, description)
    _flags(group, *(name for name, each in OPTIONS.items() if each.group == title), **reworded)
    return group


def _data(parser: Any, model: str = MODEL) -> None:
    parser.add_argument("model", metavar="MODEL", help=model)
    _group(parser, "data")
    measures = "Objectives and limits may then be mean(cost), cvar(cost,0.9), worst(cost) or chance(served)."
    _group(parser, "scenarios", measures)


def _running(parser: Any, time_limit: str) -> None:
    _group(parser, "running", time_limit=time_limit)
    group = _group(parser, "heuristics")
    group.add_argument("--param-file", metavar="FILE", help="parameters as JSON, such as the tuned.json from `tune`")


def _output(
    parser: Any, out: str | None = "folder for the results (default: a new one under results/)", plot: bool = False
) -> Any:
    group = parser.add_argument_group("output")
    if out:
        group.add_argument("--out", metavar="PATH", help=out)
    if plot:
        group.add_argument("--plot", metavar="FILE", help="also draw the front, as .png, .pdf or .svg")
    group.add_argument("--overwrite", action="store_true", help="replace existing files")
    return group


def _resume(group: Any) -> None:
    group.add_argument("--resume", action="store_true", help="go on with the run in --out")


def _replicated(parser: Any) -> None:
    parser.add_argument("--metrics", choices=("scaled", "paper"), help="paper: of the last population, unscaled")
    _running(parser, "seconds for each run")
    _resume(_output(parser))


def _solve(parser: Any) -> None:
    _data(parser)
    _group(parser, "method")
    _running(parser, "seconds for the whole run")
    group = _output(parser, plot=True)
    _resume(group)
    group.add_argument("--export", metavar="FILE", help="write the model as .lp, .mps, .nl or .mop, and stop")
    group.add_argument("--objective", metavar="NAME", help="the one to export (default: the first)")


def _list(parser: Any) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="show this model's parameters and variants")


def _template(parser: Any) -> None:
    parser.add_argument("model", metavar="MODEL", help="a built-in model")
    parser.add_argument("path", metavar="PATH", help="FILE.xlsx, or a folder for CSV files")
    for name in ("products", "periods", "suppliers"):
        parser.add_argument(f"--{name}", type=int, metavar="N", help=f"generate an instance with this many {name}")
    _flags(parser, example="the example to start from", seed="of the generated instance", set="change a parameter")
    _output(parser, None)


def _report(parser: Any) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="a result folder, or several to set side by side")
    group = _output(parser, "the page (default: DIR/report.html, or comparison.html for several)", plot=True)
    group.add_argument("--labels", metavar="a,b", help="the runs' names (default: their folders')")
    group.add_argument("--axis-labels", metavar="x,y", help="of the figure, one for each objective")
    group.add_argument("--size", metavar="WxH", help="of the figure, such as 8.5x6cm or 6x4in")


def _choose(parser: Any) -> None:
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    parser.add_argument("--rule", "--by", choices=("knee", "balanced", "topsis", "weights"), help="default: knee")
    _flags(parser, "weights", "require")
    parser.add_argument("--point", type=int, metavar="N", help="take this point")
    parser.add_argument("--at", metavar="NAME=VALUE", help="take the blend of plans here, such as emissions=2e6")
    parser.add_argument("--against", type=int, metavar="N", help="also show what changes from this point's plan")
    parser.add_argument("--alternative", type=int, metavar="N", help="take this plan of DIR/alternatives")
    _output(parser, "a workbook (default: DIR/plan-POINT.xlsx), or FILE.sol as a start for a solver")


def _roll(parser: Any) -> None:
    parser.add_argument("source", metavar="DIR", help="a result folder of mousavi2016")
    parser.add_argument("--point", type=int, metavar="N", help="the plan that you followed (default: the knee)")
    group = _output(parser, None)
    group.add_argument("--out", required=True, metavar="FILE.xlsx", help="the new workbook")


def _refine(parser: Any) -> None:
    parser.add_argument("source", metavar="DIR", help="a result folder")
    parser.add_argument("--around", type=int, metavar="POINT", help="look within a tenth of each range of this point")
    _group(parser, "method")
    _running(parser, "seconds for the whole run (default: as in the earlier one)")
    _resume(_output(parser, plot=True))


def _alternatives(parser: Any) -> None:
    parser.add_argument("source", metavar="DIR", help="a result folder")
    parser.add_argument("--point", type=int, metavar="N", help="the point to stay near (default: the knee)")
    parser.add_argument("--within", type=_share, metavar="SHARE", help="how much worse each objective may be (0.02)")
    parser.add_argument("--count", type=int, metavar="N", help="how many plans (default 5; 0 for the ranges alone)")
    parser.add_argument("--in", dest="variables", metavar="LIST", help="the variables to vary (default: the integers)")
    _flags(parser, "time_limit", "workers", "scheduler", "solver", "solver_options")


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a share such as 0.02 or 2%, not '{text}'") from None


def _evaluate(parser: Any) -> None:
    _data(parser, f"a result folder, to compare with its front; or {MODEL}")
    parser.add_argument("plan", nargs="?", metavar="PLAN", help="a workbook, a CSV or .sol file, or a result folder")
    parser.add_argument("--plan", dest="plan_file", metavar="PLAN", help="the same, as an option")
    _pairs(parser, "--value", "a decision: full_price=44, 'order[*,*,*]=0'", "values")
    parser.add_argument("--point", type=int, metavar="N", help="which plan of a plans.csv or a result folder")
    parser.add_argument("--front", metavar="DIR", help="compare it with the plans in this result folder")
    parser.add_argument("--tolerance", type=float, metavar="T", help="allow each constraint this much, in its units")
    _flags(parser, seed="of a simulation")


def _stress(parser: Any) -> None:
    parser.add_argument("source", metavar="DIR", help="the result folder of a run with scenarios")
    parser.add_argument("--scenarios", required=True, metavar="FILE|N", help="a table, or N fresh draws")
    parser.add_argument("--seed", type=int, metavar="N", help="of the draws (default: the run's)")
    _flags(parser, "workers", "scheduler", "encoding", "decimal")


def _sensitivity(parser: Any) -> None:
    _data(parser)
    parser.add_argument("--vary", action=_Pairs, required=True, metavar="NAME=a,b,c", help="a parameter's values")
    _group(parser, "method")
    _running(parser, "seconds for all the fronts together")
    _resume(_output(parser, plot=True))


def _compare(parser: Any) -> None:
    _data(parser, f"{MODEL}; or an earlier comparison's folder, to score its runs again")
    parser.add_argument("--methods", nargs="+", metavar="NAME", help="default: nsga2 spea2 nrga mopso")
    parser.add_argument("--runs", type=int, metavar="N", help="seeds for each method (default 10)")
    parser.add_argument("--front", dest="exact", metavar="DIR", help="the exact front (default: solve for up to 60 s)")
    parser.add_argument("--no-exact", dest="exact", action="store_false", help="compare them with each other only")
    _replicated(parser)


def _tune(parser: Any) -> None:
    _data(parser, f"{MODEL}; or an earlier tuning's folder, to score its runs again")
    parser.add_argument("--method", metavar="NAME", help="nsga2 (default), spea2, nrga, mopso or harmony")
    parser.add_argument("--response", choices=("hypervolume", "cvr", "goals"), help="to judge by (default: the first)")
    parser.add_argument("--design", choices=("taguchi", "factorial"), help="nine settings (default), or every one")
    _flags(parser, goals="harmony's goal program, such as profit=4000,sales=1e4", weights="of those goals")
    _pairs(parser, "--levels", "a parameter to tune (default: the papers' four)", metavar="NAME=a,b,c")
    parser.add_argument("--runs", type=int, metavar="N", help="seeds for each setting (default 3)")
    _replicated(parser)


def _reproduce(parser: Any) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="default: all five papers")
    group = parser.add_argument_group("the whole study", "Without these, only a short list of figures is checked.")
    group.add_argument("--out", metavar="DIR", help="write every table and figure here, with index.html")
    group.add_argument("--only", metavar="LIST", help="just these, such as table3,fig2")
    group.add_argument("--full", action="store_true", help="as many replications as the paper has")
    _flags(group, data="run the study on your workbook or CSV folder", set="run it with this parameter changed")
    _flags(group, "encoding", "decimal", "seed", "scheduler")
    _resume(group)
    group.add_argument("--overwrite", action="store_true", help="replace existing files")
    _flags(parser, "workers")


BUILDERS = {name: globals()[f"_{name}"] for name in ("solve", *SUMMARIES) if name != "doctor"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> Any:
        if message.startswith("unrecognized arguments: --"):
            unknown = message.split()[2].partition("=")[0]
            close = difflib.get_close_matches(unknown, self._option_string_actions, n=1)
            message += f" (did you mean {close[0]}?)" if close else ""
        self.exit(2, f"Error: {message}\nSee `{self.prog} --help`.\n")


def parse(arguments: list[str]) -> tuple[str, dict[str, Any]]:
    """The command, and the options that were given."""
    command = arguments.pop(0) if arguments and arguments[0] in SUMMARIES else "solve"
    is_solve, width = command == "solve", partial(argparse.RawDescriptionHelpFormatter, max_help_position=28)
    parser = _Parser(
        f"paretoplan {command}", formatter_class=width, argument_default=argparse.SUPPRESS, allow_abbrev=False
    )
    parser.description = f"{SUMMARIES.get(command, PURPOSE).capitalize()}."
    if is_solve:
        parser.prog, parser.usage, parser.epilog = "paretoplan", USAGE, EPILOG
        parser.add_argument("--version", action="version", version=f"paretoplan {__version__}", help="show the version")
    if command in BUILDERS:
        BUILDERS[command](parser)
    if is_solve and not arguments:
        parser.exit(2, parser.format_help())
    return command, vars(parser.parse_intermixed_args(arguments))
