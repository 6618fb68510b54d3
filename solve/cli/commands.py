"""One function for each command: it calls the API, and prints the result."""

import itertools
import json
import shlex
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from models.authoring.paper import example_data
from models.errors import InfeasibleError, InputError, NoPlanError, suggestion
from models.labels import entry_name
from models.loading.user_file import names_a_file
from models.problem import Problem
from models.registry import PAPERS, find_paper
from models.tables.writer import cell, workbook_bytes
from solve.api import Interrupted, pareto_front
from solve.cli.arguments import SUMMARIES
from solve.cli.doctor import diagnosis
from solve.decisions.alternatives import find_alternatives
from solve.decisions.choosing import choose_point
from solve.decisions.comparing import compare_fronts
from solve.decisions.evaluation import Evaluation, evaluate_plan
from solve.decisions.plan_file import plan_tables
from solve.decisions.refining import refine_front
from solve.decisions.rolling import roll_forward
from solve.decisions.solution_file import write_solution
from solve.decisions.stress import stress_front
from solve.decisions.template import write_template
from solve.experiments.compare import compare_methods
from solve.experiments.paper_study import FINDINGS, PAGE
from solve.experiments.reproduce import reproduce_paper
from solve.experiments.sensitivity import vary_parameter
from solve.experiments.study import Study
from solve.experiments.tune import tune_method
from solve.export import export_model
from solve.front import Front, read_front
from solve.report.figures import check_figure_path, plot_front
from solve.report.page import report_page
from solve.results.alternatives import claim, ends, reading
from solve.results.differences import choice_lines, limit_lines
from solve.results.outcomes import STRESS
from solve.results.purchases import AS_WRITTEN, GRID, LEVELS, PURCHASES, OrdersNow, Purchases
from solve.results.ranking import extremes
from solve.results.rebuilding import problem_of, with_current_purchases
from solve.results.risk_summary import scenario_lines, stress_summary
from solve.results.service import Service
from solve.results.summary import (
    MOST_COLUMNS,
    SIMPLEX_NOISE,
    claim_lines,
    comparison,
    entry_text,
    headline,
    method_details,
    number,
    table,
)
from solve.system.files import NEW_FOLDER, refuse_existing, write_atomically
from solve.system.progress import progress_bar

MOST_LINES = 15
MOST_RANGES = 30


def _show(*blocks: Any) -> None:
    print("\n\n".join(block for block in blocks if block))


def _listed(lines: list[str]) -> str:
    more = [f"... and {len(lines) - MOST_LINES:,} more"] * (len(lines) > MOST_LINES)
    return "\n".join(f"  {line}" for line in lines[:MOST_LINES] + more)


def _api_options(given: dict[str, Any]) -> dict[str, Any]:
    """Solver options become numbers where they can, and a file of parameters is read."""
    for name, text in given.get("solver_options", {}).items():
        try:
            given["solver_options"][name] = json.loads(text.lower())
        except ValueError:
            continue
    if path := given.pop("param_file", None):
        try:
            given["parameters"] = {
                **json.loads(Path(path).read_bytes()),
                **given.get("parameters", {}),
            }
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"Cannot read {path} as a JSON object of parameters: {error}.") from None
    return given


def _unserved(front: Front, position: int) -> str | None:
    text = Service(front).warning(position)
    return text and f"Warning on point {front.rows[position]['point']}: {text}"


def _order_now(front: Front, position: int) -> str | None:
    if not isinstance(orders := Purchases.of(front), OrdersNow):
        return None
    heading, (header, *rows) = f"Order now, for point {front.rows[position]['point']}", orders.listed(position)
    first, *lines = table([header[1:], *([str(row[1]), *row[2:]] for row in rows)]).split("\n")
    return f"{heading}:\n  {first}\n{_listed(lines)}" if rows else f"{heading}: nothing."


def _print_front(front: Front, seconds: float) -> None:
    firsts = dict(list(extremes(front).items())[:MOST_COLUMNS])
    # Under a reorder rule its orders follow, so it is the plan that `choose` and `roll` take.
    label, rule = ("recommended", "knee") if "rule" in front.run else ("balanced", "balanced")
    middle = choose_point(front, rule).position
    columns = {"plan": 0} if len(front) == 1 else firsts | {label: middle}
    _show(
        "\n".join(
            [f"{front.run['model']}: {headline(front)}, in {seconds:.1f} s.", *claim_lines(front), *front.run["notes"]]
        ),
        comparison(front, columns),
        choice_lines(front),
        _unserved(front, middle),
        _order_now(front, middle),
        *method_details(front),
        *scenario_lines(front),
        stress_summary(front, columns.values()),
        f"Results are in {front.folder}. Open {Path(str(front.folder), 'report.html')} to explore them.",
    )


def solve(model: str, started: float, export: str | None = None, plot: str | None = None, **given: Any) -> int:
    if model not in PAPERS and not names_a_file(model):
        find_paper(model, SUMMARIES)
    if export is not None:
        for flag in {"out", "resume"} & set(given):
            raise InputError(f"--export writes one file and stops, so it takes no --{flag}.")
        print(f"Wrote {', '.join(map(str, export_model(model, export, **_api_options(given))))}.")
        return 0
    if "objective" in given:
        raise InputError("--objective belongs to --export. To pick a run's objectives, use --objectives.")
    return _run(pareto_front, model, started, plot, given)


def refine(source: str, started: float, plot: str | None = None, **given: Any) -> int:
    return _run(refine_front, source, started, plot, given)


def _run(find: Callable[..., Front], subject: str, started: float, plot: str | None, given: dict[str, Any]) -> int:
    if plot is not None:
        check_figure_path(Path(plot), given.get("overwrite", False) or given.get("resume", False))
    out = given.setdefault("out", NEW_FOLDER)
    try:
        with progress_bar() as progress:
            front = find(subject, **_api_options(given), progress=progress, started=started)
    except Interrupted as stop:
        if stop.front is not None:
            _print_front(stop.front, time.monotonic() - started)
            if stop.front.run["solves"]["total"]:
                folder = shlex.quote(str(stop.front.folder))
                print(f"To go on, repeat the command with --out {folder} --resume", file=sys.stderr)
        raise
    _print_front(front, time.monotonic() - started)
    if plot is not None:
        plot_front(front, plot, overwrite=True)
    # A script that goes on to read --out must not find an older run there unawares.
    return 0 if out is NEW_FOLDER or front.folder == Path(out) else InputError.exit_status


def list_models(model: str | None = None) -> None:
    if model is None:
        rows = [[paper.name, paper.summary, paper.examples, ", ".join(paper.variants)] for paper in PAPERS.values()]
        _show(
            table([["model", "decides", "examples", "variants"], *rows]),
            "`paretoplan list MODEL` shows a model's parameters.",
        )
        return
    paper = find_paper(model)
    values, rows = example_data(paper.name, paper.schema).values, []
    for keys, fields in [((), paper.schema.settings), *((each.keys, each.fields) for each in paper.schema.tables)]:
        for field in fields:
            first = number(cell(next(iter(values[field.name].values()))))
            rows.append([entry_name(field.name, keys), field.symbol, first + ", ..." * bool(keys), field.meaning])
    _show(
        f"{paper.name}: {paper.summary}\n{paper.source}",
        table([["parameter", "symbol", "example 1", "meaning"], *rows]),
        table([["variant", "meaning"], *paper.variants.items()]),
    )


def template(model: str, path: str, **given: Any) -> None:
    write_template(model, path, **given)
    print(f"Wrote {path}. Edit it, then run: paretoplan {model} --data {shlex.quote(path)}")


def report(folders: list[str], out: str | None = None, plot: str | None = None, **given: Any) -> None:
    if len(folders) > 1:
        compared = compare_fronts(folders, out=out or _new_page(), plot=plot, **given)
        _show(str(compared), f"Wrote {compared.page}{f' and {plot}' * bool(plot)}.")
        return
    front, overwrite = read_front(folders[0]), given.get("overwrite", False)
    page = Path(out) if out else Path(folders[0], "report.html")
    refuse_existing([page] * bool(out), overwrite)
    if plot is not None:
        plot_front({given.pop("labels"): front} if "labels" in given else front, plot, **given)
    elif flags := given.keys() - {"overwrite"}:
        raise InputError(f"--{min(flags).replace('_', '-')} belongs to a figure. Give --plot FILE.")
    write_atomically({page: report_page(with_current_purchases(front))})
    print(f"Wrote {page}{f' and {plot}' * bool(plot)}.")


def _new_page() -> Path:
    names = (Path(f"comparison{f'-{number}' * (number > 1)}.html") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def choose(
    folder: str, out: str | None = None, overwrite: bool = False, against: int | None = None, **given: Any
) -> None:
    choice = choose_point(read_front(folder), **given)
    changes = None if against is None else str(choice.front.differences(against, choice.point))
    folder = str(choice.front.folder if "alternative" in given else folder)
    path = Path(out or Path(folder, f"plan-{choice.point}.xlsx"))
    if path.suffix.lower() not in (".xlsx", ".sol"):
        raise InputError(f"Cannot write {path}: the name must end in .xlsx or .sol.")
    # An earlier workbook of this plan may have been edited since.
    for copy in range(2, 10_000) if out is None and not overwrite else ():
        if not path.exists():
            break
        path = Path(folder, f"plan-{choice.point}-{copy}.xlsx")
    refuse_existing([path], overwrite)
    if path.suffix.lower() == ".sol":
        write_solution(choice, path, overwrite)
    else:
        lists = PURCHASES, GRID, OrdersNow.title, LEVELS
        write_atomically({path: workbook_bytes(plan_tables(choice), filtered=lists, hidden=[AS_WRITTEN])})
    _show(
        "\n".join([f"Point {choice.point}: {choice.reason}.", *claim_lines(choice.front)]),
        comparison(choice.front, {"chosen": choice.position}),
        _unserved(choice.front, choice.position),
        _order_now(choice.front, choice.position),
        limit_lines(choice.front, choice.position),
        changes,
        "What it gains (+) and gives up (-) against each extreme:\n" + table(choice.trade_offs),
        f"Wrote {path}.",
    )


def roll(source: str, out: str, **given: Any) -> None:
    rolled = roll_forward(source, out, **given)
    _show(
        f"Wrote {out}, for the periods from {rolled.first} to {rolled.last}. The first orders of point {rolled.point} "
        "count as placed.",
        "\n".join(rolled.notes),
        "Before you run it, replace what its notes mark as assumed:\n"
        "  products  opening_stock and opening_backorders hold expected values. Put in your count.\n"
        f"  demand    {rolled.last} repeats the period that was dropped. Put in your forecast.",
    )


def alternatives(source: str, **given: Any) -> None:
    with progress_bar() as progress:
        found = find_alternatives(source, **_api_options(given), progress=progress)
    own = found.details
    ranges = [
        [entry_text(each["variable"], each["index"]), *ends(each), each["values"][0], reading(each)]
        + ["" if all(each["proven"]) else "not proven"]
        for each in own["ranges"]
    ]
    plans = [[at + 1, *each["objectives"], each["distance"]] for at, each in enumerate(own["plans"])]
    more = f"\n... and {len(ranges) - MOST_RANGES:,} more" * (len(ranges) > MOST_RANGES)
    _show(
        "\n".join([claim(own), *found.notes]),
        table([["variable", "least", "most", f"at point {own['point']}", "so it is", ""], *ranges[:MOST_RANGES]])
        + more,
        found.front and table([["alternative", *found.front.objective_names, "distance"], *plans]),
        f"Results are in {found.folder}, and {Path(source, 'report.html')} draws the ranges."
        + f" To take one: paretoplan choose {shlex.quote(source)} --alternative 1" * bool(plans),
    )


def _plain_doc(problem: Problem, name: str) -> str:
    doc = problem.names.listed[name].doc
    return "" if doc.startswith("Eq") else doc


def _against(result: Evaluation, front: Front) -> list[str]:
    def listed(heading: str, rows: list[list[float]]) -> str:
        header, *lines = table([["point", *(f"{name} better by" for name in result.objectives)], *rows]).split("\n")
        return f"{heading}:\n  {header}\n{_listed(lines)}"

    better, worse, plans = result.beaten_by(front), result.beats(front), f"of the front's {len(front):,} plans"
    blocks = [
        listed(f"{len(better):,} {plans} beat it", better) if better else f"None {plans} beats it in every objective."
    ]
    if worse:
        blocks.append(listed(f"Your plan beats {len(worse):,} {plans}", worse))
        blocks.append("For a front that holds your plan or a better one, run again with --start and this plan.")
    return blocks


def evaluate(model: str, front: str | None = None, plan_file: str | None = None, **given: Any) -> int:
    subject: Any = model
    if model not in PAPERS and Path(model).is_dir():
        saved: Front | None = read_front(model)
        assert saved is not None
        if others := sorted({"example", "data", "variant", "set", "objectives", "scenarios", "recourse"} & set(given)):
            raise InputError(f"{model} already fixes the model and its data, so it takes no --{others[0]}.")
        subject = problem_of(saved)
        given = {"confidence": saved.run["options"].get("confidence", 0.9), "seed": saved.run["seed"]} | given
    elif model not in PAPERS and not names_a_file(model):
        raise InputError(f"'{model}' is neither a result folder nor a model. {suggestion(model, PAPERS)}")
    else:
        saved = read_front(front) if front else None
    result = evaluate_plan(subject, given.pop("plan", plan_file), **given)
    errors, breakdown = result.standard_errors, result.problem.guide.breakdown
    scores = [[name, value, *([errors.get(name)] if errors else [])] for name, value in result.objectives.items()]
    if (fill_rate := result.quantities.get(("fill_rate", None))) is not None:
        scores.append(["fill_rate", fill_rate, *([errors.get("fill_rate")] if errors else [])])
    blocks = [table([["objective", "value", *["standard error"] * bool(errors)], *scores])]
    if breakdown:
        amounts = {name: result.quantities[name, None] for name in breakdown}
        noise = SIMPLEX_NOISE * max(map(abs, amounts.values()))
        rows = [[name, each * (abs(each) > noise), _plain_doc(result.problem, name)] for name, each in amounts.items()]
        blocks.append(table([["money", "amount", ""], *rows]))
    blocks.append(
        f"The plan is infeasible. It breaks:\n{_listed(result.broken)}" if result.broken else "The plan is feasible."
    )
    is_rounded = not (result.problem.evaluator.whole_genes.all() or result.problem.guide.policy)
    if result.broken and is_rounded and "tolerance" not in given:
        blocks.append("If rounded decisions are the only cause, allow for that with an option such as --tolerance 0.1.")
    if saved is None:
        blocks.append("To see which plans beat it, give a result folder as --front DIR.")
    else:
        blocks += _against(result, saved)
    _show("\n".join(result.notes), *blocks)
    return InfeasibleError.exit_status if result.broken else 0


def stress(source: str, **given: Any) -> None:
    front = read_front(source)
    with progress_bar() as progress:
        stress_front(front, **given, progress=progress)
    _show(stress_summary(front), f"Wrote {Path(source, STRESS)}.")


def _study(run: Callable[..., Study], *arguments: Any, **given: Any) -> Study:
    with progress_bar() as progress:
        return run(*arguments, **{"out": NEW_FOLDER} | _api_options(given), progress=progress)


def sensitivity(model: str, vary: dict[str, str], **given: Any) -> None:
    if len(vary) > 1:
        raise InputError("Vary one parameter at a time; fix the others with --set.")
    study = _study(vary_parameter, model, *next(iter(vary.items())), **given)
    _show(table(study.tables["summary"]), *study.notes, f"Results are in {study.folder}; fronts.png overlays them.")


def compare(model: str, **given: Any) -> None:
    study = _study(compare_methods, model, **given)
    means = {(metric, method): mean for metric, method, mean, *_ in study.tables["summary"][1:]}
    methods = list(dict.fromkeys(method for _, method in means))
    rows = [
        [metric, *(means.get((metric, each)) for each in methods), p if p == p else None]
        for metric, _, p in study.tables["anova"][1:]
    ]
    _show(
        table([["mean", *methods, "ANOVA p"], *rows]),
        *study.notes,
        f"Tables, box plots and the fronts' overlay are in {study.folder}.",
    )


def tune(model: str, **given: Any) -> None:
    study = _study(tune_method, model, **given)
    best = ", ".join(f"{name}={value}" for name, value in study.parameters.items())
    use = f"Use them with: --method {study.method} --param-file {shlex.quote(f'{study.folder}/tuned.json')}"
    _show(
        table(study.tables["design"]),
        len(study.tables["confirmation"]) > 1 and table(study.tables["confirmation"]),
        *study.notes,
        f"The best levels are {best}.\n{use}",
        f"Results are in {study.folder}.",
    )


def reproduce(model: str | None = None, workers: int | None = None, **given: Any) -> int:
    if model is None and given.keys() & {"only", "data", "set"}:
        raise InputError("--only, --data and --set belong to one paper. Name it.")
    failures = 0
    for name in [find_paper(model).name] if model else PAPERS:
        if not given:
            _print_claims(name, workers)
            continue
        out = Path(given["out"], "" if model else name) if "out" in given else NEW_FOLDER
        study = reproduce_paper(name, workers, progress=True, **{**given, "out": out})
        causes: dict[str, dict[str, None]] = {}
        for exhibit, cause, _ in study.tables[FINDINGS][1:]:
            causes.setdefault(cause, {})[exhibit] = None
        _show(
            "\n".join(f"{cause}: {', '.join(names)}" for cause, names in causes.items() if cause != "note"),
            *study.notes,
            *(f"{exhibit} could not be made. {why}" for exhibit, why in study.failures.items()),
            f"Open {Path(str(study.folder), PAGE)} for the study of {name}.",
        )
        failures += len(study.failures)
    return NoPlanError.exit_status if failures else 0


def _print_claims(name: str, workers: int | None) -> None:
    with progress_bar() as progress:
        progress(f"reproducing {name}", None)
        claims = reproduce_paper(name, workers)
    reasons = list(dict.fromkeys(claim.reason for claim in claims if claim.verdict != "agrees"))
    rows = [
        [
            c.what,
            c.published,
            c.ours,
            c.verdict + ("" if c.verdict == "agrees" else f" ({reasons.index(c.reason) + 1})"),
        ]
        for c in claims
    ]
    counts = ", ".join(f"{verdict}: {count}" for verdict, count in Counter(claim.verdict for claim in claims).items())
    _show(
        f"{name} ({counts})",
        table([["figure", "published", "ours", "verdict"], *rows]),
        "\n".join(f"({at}) {reason}" for at, reason in enumerate(reasons, start=1)),
        *(claim.detail for claim in claims),
        f"For every table and figure, with the cause of each difference: paretoplan reproduce {name} --out DIR",
    )
    print(flush=True)


COMMANDS: dict[str, Callable[..., int | None]] = {
    "list": list_models,
    "doctor": lambda: print(diagnosis()),
    **{each.__name__: each for each in (solve, template, report, choose, roll, refine, alternatives, evaluate, stress)},
    **{each.__name__: each for each in (sensitivity, compare, tune, reproduce)},
}
