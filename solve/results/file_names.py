"""The names that a model's variables and rows have in the files that other solvers read."""

import re
import unicodedata
from typing import Any

from models.files.mop import unique_names
from models.labels import take_name
from models.problem import Problem, component_name
from models.program import Program

ADDED = "kink_"
LP_WORDS = re.compile(
    r"(?i)(e*\d|inf|nan).*|e+|free|end|st|subject|such|bounds?|sos[12]?|semis?|lazy|user|"
    r"(bin|gen|int)s?|binary|binaries|generals?|integers?|(min|max)(imi[sz]e|imum)?|pwl(obj)?|gen(eral)?cons\w*|scenario|obj|"
    r"subjectto|suchthat|subject_to|such_that|partials?|s[ci]|delayed|model|cuts?|constraints?|indicators?|s[12]"
)


class Labeler:
    """Readable names that every reader accepts. Pyomo's own would collide for members such as `A-1` and `A 1`."""

    def __init__(self, by_index: bool = False) -> None:
        """With `by_index`, an entry's index is its whole name."""
        self._by_index = by_index
        self._labels: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._labels:
            is_bare = self._by_index and component.parent_block() is component.model() and component.index() is not None
            name = str(component.index()) if is_bare else component_name(component)
            self._labels[id(component)] = self.of(name)
        return self._labels[id(component)]

    def of(self, name: str) -> str:
        name = unicodedata.normalize("NFKD", name).translate(str.maketrans("[]", "()"))
        label = re.sub(r"[^A-Za-z0-9_()]", "_", re.sub("[\u0300-\u036f]", "", name))[:200]
        # An LP reader takes these for keywords or numbers.
        return take_name(f"_{label}" if LP_WORDS.fullmatch(label) else label, self._taken)


def names_in_files(problem: Problem, linear_form: Program | None = None) -> tuple[list[str], list[str]]:
    """Of the variables and of the rows. Those that came from a file stay as they were written.

    A linear form has further ones, for each `abs`, `max` and `min`.
    """
    names, label = problem.names, str if problem.names.are_verbatim else Labeler().of
    columns, rows = ([label(own.name(at)) for at in range(len(own))] for own in (names.columns, names.rows))
    if linear_form is not None:
        columns += [f"{ADDED}{number + 1}" for number in range(linear_form.size - len(columns))]
        rows += [f"{ADDED}{at // 2 + 1}_side_{at % 2 + 1}" for at in range(len(linear_form.row_lower) - len(rows))]
    return unique_names(columns), unique_names(rows)
