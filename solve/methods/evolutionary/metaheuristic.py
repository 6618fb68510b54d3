"""Runs a metaheuristic as a method: settles its settings, checks its plans, and polishes them if asked."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from heuristics.harmony import GoalProgram, HarmonySettings
from heuristics.ranking import Population, representatives
from heuristics.registry import find_algorithm
from heuristics.settings import Settings
from heuristics.trial import Trial
from models.errors import InputError, NoPlanError, abridged
from models.genes.evaluator import ASSUMED_REACH, Evaluator
from models.problem import Problem
from models.program.graph import Array
from solve.methods.evolutionary.solver_seeds import is_tight, solver_seeds
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.goal_programming import goal_columns, read_wishes
from solve.options import Options
from solve.proof.verdict import PROOF_GAP
from solve.search import Chain, Found, Job, Search
from solve.search.points import Point

EVALUATIONS = 30_000
SIMULATED_EVALUATIONS = 6_000
POINTS = 100
STUCK = 0.05
"""With this share of its plans feasible, a search has had only a few generations' worth to choose from."""


@dataclass(frozen=True)
class Recipe:
    """Everything but the problem that a run of a heuristic needs."""

    method: str
    settings: Settings
    seed: int
    evaluations: float
    as_published: bool
    goals: GoalProgram | None
    seeds: Array | None = None
    retreats: bool = False

    def trial(self, evaluator: Evaluator, seconds: float, **more: Any) -> Trial:
        repair = evaluator.guide.paper_repair if self.as_published else None
        more |= {"repair": repair, "seeds": self.seeds, "retreats": self.retreats}
        return Trial(evaluator, self.settings, self.seed, self.evaluations, max(seconds, 1e-3), **more)

    def run(self, trial: Trial) -> Population:
        algorithm = find_algorithm(self.method)
        assert algorithm is not None
        return algorithm.run(trial, self.settings, *([self.goals] if self.goals else []))


def make_recipe(problem: Problem, options: Options, simulated: bool) -> Recipe:
    algorithm, preset = find_algorithm(options.method), {}
    assert algorithm is not None
    if options.preset:
        if options.method not in problem.guide.paper_preset:
            has = abridged(problem.guide.paper_preset) or "no heuristic"
            raise InputError(f"{problem.name} has no paper preset for {options.method}; it has one for {has}.")
        preset = dict(problem.guide.paper_preset[options.method])
    wishes = {name: preset.pop(name) for name in ("goals", "weights", "normalise") if name in preset}
    settings, goals = algorithm.settings.of(preset | dict(options.parameters)), None
    if isinstance(settings, HarmonySettings) and (options.goals is not None or wishes):
        wanted = read_wishes(problem, options if options.goals is not None else replace(options, **wishes))
        assert wanted.goals is not None
        settings, goals = replace(settings, programs=1), GoalProgram(wanted.goals, wanted.weights, wanted.normalise)
    default = math.inf if options.time_limit else SIMULATED_EVALUATIONS if simulated or goals else EVALUATIONS
    evaluations = options.evaluations or settings.evaluations or default
    return Recipe(options.method, settings, options.seed, evaluations, bool(options.preset), goals)


def with_solver_seeds(recipes: Sequence[Recipe], job: Job) -> tuple[list[Recipe], list[str]]:
    """The recipes share one set of seeds. Also returns a note, if there are any."""
    evaluator = job.problem.evaluator
    wants = [each.settings.solver_starts and each.settings.repair and not each.as_published for each in recipes]
    if (
        not any(wants)
        or job.simulation
        or job.problem.is_by_formula
        or not is_tight(job.problem, job.options.seed)
        or not len(seeds := solver_seeds(job))
    ):
        return list(recipes), []
    retreats = not evaluator.whole_genes.all() and evaluator.guide.repair is None
    note = f"Random plans were rarely feasible, so the search started from {len(seeds)} that a solver found."
    return [replace(each, seeds=seeds, retreats=retreats) if own else each for each, own in zip(recipes, wants)], [note]


def _with_known_plans(recipe: Recipe, search: Search) -> Recipe:
    if not len(plans := search.job.start.plans):
        return recipe
    known = np.array(plans)[:, search.problem.evaluator.genes]
    return replace(recipe, seeds=known if recipe.seeds is None else np.vstack([recipe.seeds, known]))


def run(search: Search) -> Found:
    problem, options, simulation = search.problem, search.options, search.job.simulation
    [recipe], notes = with_solver_seeds([make_recipe(problem, options, simulation is not None)], search.job)
    recipe = _with_known_plans(recipe, search)
    if len(open_genes := problem.evaluator.open_genes):
        names = abridged(problem.names.columns.names(open_genes))
        notes.append(f"{names}: no bounds, so the search looked only {ASSUMED_REACH:,} beyond zero. Give bounds.")
    trial = recipe.trial(
        problem.evaluator,
        search.clock.remaining * (0.5 if options.polish or simulation else 0.95),
        score=simulation.for_search() if simulation else None,
        on_progress=lambda share: search.progress(options.method, share),
        is_stopped=lambda: search.clock.is_stopped,
    )
    with search.watch.following(trial.best_objectives):
        last, archive = recipe.run(trial), trial.archive()
    if archive is None:
        raise NoPlanError(_nothing_found(search, trial))
    search.scale.fit(archive.objectives)
    meets_goals = recipe.goals and not last.violation.any()
    kept = last if meets_goals else archive.take(representatives(archive.objectives, options.points or POINTS))
    if trial.feasible_count < STUCK * trial.evaluations:
        notes.append(
            f"The search is stuck: only {trial.feasible_count:,} of its {trial.evaluations:,} plans were feasible, "
            "so the front may be far from whole. Try an exact method, or give the model a repair."
        )
    # Without a simulation, the run adds the user's own plans at the end if it must.
    own = [plan[problem.evaluator.genes] for plan in search.job.start.kept] if simulation else []
    points = checked_genes(search, np.vstack([kept.genes, *own]))
    if not points:
        raise NoPlanError(_nothing_found(search, trial))
    if simulation and len(points) < kept.size:
        notes.append(f"{kept.size - len(points)} plans missed a chance constraint on fresh samples, and were dropped.")
    search.known.extend(points)
    if options.polish:
        _polish(search, points)
    if recipe.goals:
        for point in points:
            point.columns = goal_columns(problem, point, recipe.goals.goals, recipe.goals.weights) | point.columns
    return Found(points, {"evaluations": trial.evaluations, "parameters": asdict(recipe.settings)}, notes)


def checked_genes(search: Search, genes: Array) -> list[Point]:
    if search.job.simulation is None:
        return search.checker.check_genes(genes)
    search.progress("scoring on fresh samples", None)
    (scores, errors), quantities = search.job.simulation.estimate_with_quantities(genes)
    names, held = search.problem.objective_names, np.flatnonzero(scores.violation == 0)
    packed = search.checker.pack_genes(genes)
    return [
        Point(
            scores.objectives[row],
            packed[row],
            columns={f"se_{n}": float(e) for n, e in zip(names, errors[row])},
            quantities=quantities[row],
        )
        for row in held
    ]


def _nothing_found(search: Search, trial: Trial) -> str:
    problem, lines = search.problem, [f"No feasible plan was found in {trial.evaluations:,} evaluations."]
    if trial.archive() is not None:
        return "Every plan that was found missed a chance constraint on fresh samples. Search with more --samples."
    if trial.nearest_miss is not None:
        excess = trial.nearest_miss[1]
        worst = [int(at) for at in np.argsort(-excess)[:5] if excess[at] > 0]
        if len(excess) >= len(problem.program.row_lower) + problem.program.size:
            lines.append("The nearest plan breaks these most:")
            lines += dict.fromkeys(f"  {problem.describe_excess(at, excess[at])}" for at in worst)
    if search.job.simulation:
        lines.append(
            "Try a lower --confidence. What must come out exactly, like a final stock, cannot under uncertainty."
        )
    elif problem.guide.repair and not trial.settings.repair:
        lines.append("These settings leave out the model's repair. Add --param repair=true.")
    else:
        lines.append("An exact method, such as --method lexicographic, can tell whether any plan exists.")
    return "\n".join(lines)


def _polish(search: Search, points: list[Point]) -> None:
    effort = search.budget.full_effort
    effort = replace(effort, gap=PROOF_GAP if search.presolved.program.is_linear else 1e-3)

    def polish(at: int) -> Chain:
        points[at] = yield from make_efficient(search, points[at], effort, zone=("polish", at))

    search.run(map(polish, range(len(points))), window=16, stage="polishing", total=len(points))
