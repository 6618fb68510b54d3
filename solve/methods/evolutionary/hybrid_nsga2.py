"""A short NSGA-II from the known plans. On a small model it fills in between solved points far faster than a solver."""

from heuristics import nsga2
from heuristics.genetic import GeneticSettings
from heuristics.ranking import representatives
from heuristics.trial import Trial
from solve.search import Search

MOST_PLANS = 600


def evolve(search: Search, seconds: float, evaluations: int) -> None:
    if seconds <= 0:
        return
    known, evaluator, settings = search.known, search.problem.evaluator, GeneticSettings(population=200)
    parents = [known.points[at] for at in representatives(known.objectives, settings.population)]
    seeds = search.checker.unpack(parents)[:, evaluator.genes] if parents else None
    search.progress("filling in", None)
    trial = Trial(
        evaluator,
        settings,
        int(search.rng.integers(2**31)),
        evaluations,
        seconds,
        seeds=seeds,
        is_stopped=lambda: search.clock.is_stopped,
    )
    nsga2.run(trial, settings)
    if (found := trial.archive()) is not None:
        search.known.extend(search.checker.check_genes(found.genes[representatives(found.objectives, MOST_PLANS)]))
