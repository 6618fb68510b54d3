"""Work, in nominal seconds. It comes from sizes and iterations, so unlike time it is the same in every run."""

from models.program import Program


def nominal_seconds(rows: int, iterations: int, is_discrete: bool) -> float:
    """Fitted to generated LPs and MILPs, to within a factor of three."""
    start = 0.01 + 1e-4 * rows if is_discrete else 3e-4 + 1e-6 * rows
    return start + iterations * (2e-5 + 5e-9 * rows) * (3 if is_discrete else 1)


def interior_work(program: Program, iterations: int) -> float:
    """Of an interior-point solve. Fitted to power flow and flowsheets, to within a factor of two."""
    size = program.graph.outputs.nnz + len(program.graph.nodes)
    return max(iterations * (2e-4 + 8e-7 * size), unmeasured_work(program))


def unmeasured_work(program: Program) -> float:
    """Of one solve by a solver that reports no iterations."""
    branching = 20 if program.is_discrete else 1
    return 0.02 + branching * (1e-6 * program.graph.outputs.nnz + 1e-5 * len(program.graph.nodes))
