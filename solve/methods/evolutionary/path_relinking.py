"""Path relinking (Glover, 1997): repaired blends of good plans that lie near one another.

A solve gives one plan in about the time in which thousands of blends are scored.
"""

import moocore
import numpy as np

from heuristics.ranking import representatives
from models.program.graph import Array
from solve.search import Search

MOST_KNOWN = 3000
"""Plans that are blended. More lie closer together than any gap that can be proven."""
NEIGHBOURS = 12
"""Among which a blend's parents are drawn."""
PARENTS = 3


def relink(search: Search, targets: Array, each: int) -> None:
    """Adds the best of `each` blends near every target, which is a place in objective space."""
    from scipy.spatial import KDTree

    known, evaluator, rng = search.known, search.problem.evaluator, search.rng
    chosen = representatives(known.objectives, MOST_KNOWN) if len(known) > MOST_KNOWN else np.arange(len(known))
    count = min(NEIGHBOURS, len(chosen))
    near = KDTree(known.objectives[chosen] / search.ranges).query(targets / search.ranges, [*range(1, count + 1)])[1]
    parents = near[
        np.arange(len(targets)).repeat(each)[:, None], rng.integers(0, count, (len(targets) * each, PARENTS))
    ]
    used, parents = np.unique(parents, return_inverse=True)
    genes = search.checker.unpack([known.points[at] for at in chosen[used]])[:, evaluator.genes]
    blends = np.einsum("bp,bpg->bg", rng.dirichlet(np.full(PARENTS, 0.5), len(parents)), genes[parents])
    blends = evaluator.repair(np.where(evaluator.whole_genes, np.round(blends), blends), rng)
    scores = evaluator.score(blends)
    feasible = np.flatnonzero(scores.violation == 0)
    is_new = moocore.is_nondominated(np.vstack([known.objectives, scores.objectives[feasible]]))[len(known) :]
    known.merge(search.checker.check_genes(blends[feasible[is_new]]))
