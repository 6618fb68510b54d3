"""What methods work with: they ask subproblems, and get checked answers in an order that they can rely on."""

from solve.search.job import Found, Job, Start
from solve.search.questions import Answer, Ask, Chain
from solve.search.search import Search
from solve.system.progress import Progress

__all__ = ["Answer", "Ask", "Chain", "Found", "Job", "Progress", "Search", "Start"]
