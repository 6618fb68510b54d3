"""Reads LP files in the dialects of CPLEX and Gurobi, with their multi-objective sections."""

import math
import re
from collections.abc import Callable

import numpy as np
from scipy import sparse

from models.errors import abridged
from models.files.lp_names import GUROBI, INDEX, NAME, NUMBER, as_written, with_plain_names
from models.files.matrix import MAXIMISE, MINIMISE, Fault, Indicator, Matrix, Product, in_order_of_weight, shown

SIGNS = r"\s*+((?:[+-]\s*+)*+)"
LIMIT = rf"{SIGNS}({NUMBER}|(?i:inf(?:inity)?+)(?![^\s<>=]))"
RELATION = r"\s*+(<=|=<|>=|=>|==|<|>|=)"
_TERM = re.compile(rf"{SIGNS}(?:({NUMBER})\s*+(?:\*\s*+(?={NAME}))?+)?+(?:({NAME})(?!\s*+:))?+")
_PRODUCT = re.compile(rf"{SIGNS}({NUMBER})?+\s*+\*?+\s*+({NAME})\s*+(?:\^\s*+2(?![\d.])|\*\s*+({NAME}))")
_OPENING, _CLOSING = re.compile(rf"{SIGNS}\["), re.compile(r"\s*+\](\s*+/\s*+2(?![\d.]))?+")
_LABEL = re.compile(rf"\s*+((?:{INDEX}|[^\s:<>=])++)[ \t]*+:(?!:)")
_PREFERENCE = re.compile(rf"(?i)\s*+(priority|weight|abstol|reltol)\s*+=\s*+([+-]?+{NUMBER})")
_INDICATOR = re.compile(rf"\s*+({NAME})\s*+=\s*+([01])\s*+(->|<->|<-)")
_LEFT, _RIGHT = re.compile(LIMIT + RELATION), re.compile(RELATION + LIMIT)
_INF_IS_A_NAME = re.compile(rf"{SIGNS}(?i:inf(?:inity)?+){RELATION}{SIGNS}{NUMBER}[ \t]*+(?:\n|$)")
_THRESHOLD, _AS_A_SET = re.compile(rf"[ \t]*+>=?+\s*+({NUMBER})"), re.compile(r"\s*+=\s*+S([12])(?!\S)")
_WORD, _FREE = re.compile(rf"\s*+({NAME})"), re.compile(r"(?i)[ \t]++free(?!\S)")
_SET = re.compile(r"\s*+(?:[^\s:]*+[ \t]*+:(?!:)\s*+)?+[sS](\d)\s*+::")
_MEMBER = re.compile(rf"\s*+({NAME})\s*+:\s*+([+-]?+{NUMBER})")
_REST_OF_LINE, _BLANK = re.compile(r"[^\n]{0,200}+"), re.compile(r"\s*+")
KEYWORDS = {
    "objectives": r"(?:min|max)(?:imi[sz]e|imum)?(?:[ \t]++multi-objectives?)?",
    "refused": r"general[ \t]++constraints?|gen[ \t]++cons|gencons|g\.c\.|pwlobj|pwl|scenario|partials?|sos[12]",
    "rows": r"subject[ \t]++to|such[ \t]++that|st\.?|s\.t\.?|lazy[ \t]++constraints(?:[ \t]++\d)?|user[ \t]++cuts",
    "bounds": r"bounds?",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semi_integers": r"semi[- ]?integers?|s\.i\.",
    "semis": r"semi[- ]?continuous|semis?|s\.c\.",
    "sets": r"sos",
    "end": r"end",
}
_KEYWORD = re.compile(
    rf"(?im)^([ \t]*+)(?:{'|'.join(f'(?P<{kind}>{words})' for kind, words in KEYWORDS.items())})(?![^\s])"
)
_GOES_ON = re.compile(r"(?i)[ \t]*+(?:[:<>=*^]|free\b)")
_SUBJECT_TO = re.compile(r"(?im)^[ \t]*+(?:subject[ \t]++to|such[ \t]++that|s\.t\.)(?!\S)")
_NEXT_IS_INDENTED = re.compile(r"(?:[ \t]*+\n)++[ \t]")
LISTS = ("integers", "binaries", "semis", "semi_integers")
ABBREVIATED = 5
"""Letters, at most, in a keyword such as gen or semis."""
REMARKS = {
    "unused": "These are in no objective and no constraint: {}.",
    "free": "These are called free after they got an upper bound, which they keep: {}.",
    "whole": "The quadratic terms of {} have no / 2, and count as written. Some solvers would halve them.",
    "set": "These rows end in = S1 or = S2, and are read as special ordered sets: {}.",
    "open": "These Integers have no upper bound, and get none. Some solvers would make them binary: {}.",
}


def read_lp(text: str) -> Matrix:
    plain, notes = with_plain_names(re.sub(r"\\[^\n]*", "", text), GUROBI in text[:2000])
    matrix = _Reader(plain).read()
    matrix.notes += notes
    return matrix


def _signed(signs: str, number: str | None) -> float:
    return float(number or 1) * (-1 if signs.count("-") % 2 else 1)


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._at, self._end = text, 0, len(text)
        self._counted = 0, 1
        self.columns: dict[str, int] = {}
        self.rows: list[str] = []
        self._limits: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._listed: dict[str, list[int]] = {kind: [] for kind in LISTS}
        self._senses: dict[int, int] = {}
        self._constants: dict[int, float] = {}
        self._preferences: dict[int, dict[str, float]] = {}
        self._products: list[Product] = []
        self._sets: list[tuple[int, tuple[int, ...]]] = []
        self._indicators: list[Indicator] = []
        self._remarks: dict[str, list[str]] = {kind: [] for kind in REMARKS}
        self._heading = self._last_name = ""
        self._set_rows: dict[str, int] = {}
        self._rows_start = found.start() if (found := _SUBJECT_TO.search(text)) else 0

    @property
    def _line(self) -> int:
        """Of what comes next in this section, or else of what was last read."""
        at = self._at if self._is_done else _BLANK.match(self._text, self._at).end()  # type: ignore[union-attr]
        start, line = self._counted if self._counted[0] <= at else (0, 1)
        self._counted = at, line + self._text.count("\n", start, at)
        return self._counted[1]

    @property
    def _is_done(self) -> bool:
        return _BLANK.fullmatch(self._text, self._at, self._end) is not None

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at, self._end):
            self._at = found.end()
        return found

    def _expected(self, what: str) -> Fault:
        rest = as_written(self._text[self._at : self._end].strip().partition("\n")[0])
        found = "the section ends" if self._is_done else shown(rest)
        return Fault(self._line, f"expected {what}, but {found}{' follows' * (not self._is_done)}")

    def _column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def _is_keyword(self, found: re.Match[str], section: str) -> bool:
        """A variable may be called gen or end. Its place must then show that, or an operator beside it."""
        kind, before = found.lastgroup, self._text[max(found.start() - 200, 0) : found.start()].rstrip()
        word, rest = found[str(kind)], _REST_OF_LINE.match(self._text, found.end())[0].strip()  # type: ignore[index]
        if kind == "objectives" or not section:
            return not section
        if _GOES_ON.match(self._text, found.end()) or (
            before.endswith(("+", "-", "*", "[", "->")) and section != "bounds"
        ):
            return False
        if len(word.split()) > 1:
            return True
        is_heading = len(word) > ABBREVIATED and not (found[1] or rest)
        if found.start() < self._rows_start and kind not in ("bounds", "refused") and not is_heading:
            return False
        if kind == section == "rows" and "." not in word:
            return False
        if rest.startswith(("+", "-")) and (kind not in ("rows", "bounds") or (kind == "bounds" and rest[1:2] == " ")):
            return False
        if section not in LISTS:
            return not (before.endswith(":") and (section == "rows" or found.start() < self._rows_start))
        return self._opens_a_section(found, word, bool(found[1] or rest), before)

    def _opens_a_section(self, found: re.Match[str], word: str, is_placed_as_a_name: bool, before: str) -> bool:
        """Of a word in a list of names, which some writers do not indent."""
        if found.lastgroup == "end" and word in self.columns:
            return not self._text[found.end() :].strip()
        self._end = found.start()
        is_listed = word in self._text[self._at : self._end].split()
        if word not in self.columns or is_placed_as_a_name or is_listed:
            return word not in self.columns or (is_listed and not is_placed_as_a_name)
        if before.rpartition("\n")[2].startswith((" ", "\t")) or _NEXT_IS_INDENTED.match(self._text, found.end()):
            return True
        styles = {(len(each) <= ABBREVIATED, each.islower(), each.isupper()) for each in (word, self._heading)}
        if len(styles) == 1 and word != self._heading:
            line = self._text.count("\n", 0, found.start()) + 1
            raise Fault(line, f"{shown(word)} could be the variable or a section. Indent the names in each list")
        return False

    def read(self) -> Matrix:
        readers: dict[str, Callable[[], None]] = {"rows": self._row, "bounds": self._bound, "sets": self._ordered_set}
        section, sense = "", MINIMISE
        for found in (*_KEYWORD.finditer(self._text), None):
            if found and not self._is_keyword(found, section):
                continue
            self._end = found.start() if found else len(self._text)
            while not self._is_done:
                if section in ("", "end"):
                    raise self._expected("nothing after End" if section else "Minimize or Maximize")
                if section == "objectives":
                    self._objective(sense)
                else:
                    self._listing(section) if section in LISTS else readers[section]()
            if found is None:
                break
            self._at, self._end = found.start(), len(self._text)
            if found.lastgroup == "refused" or (not section and found.lastgroup != "objectives") or section == "end":
                raise Fault(self._line, f"the section {shown(found[0].strip())} is not supported here")
            section, self._at, self._heading = str(found.lastgroup), found.end(), found[0].strip()
            sense = MAXIMISE if found[0].strip().lower().startswith("max") else sense
        if section != "end":
            what = "the file ends without End, so it may be cut short" if section else "the file holds no model"
            raise Fault(self._text.rstrip().count("\n") + 1, what)
        return self._matrix()

    def _expression(self, row: int) -> float:
        """Files its terms, and returns its constant."""
        text, end, columns, entries = self._text, self._end, self.columns, self._entries
        constant, is_first = 0.0, True
        while True:
            term = _TERM.match(text, self._at, end)
            assert term is not None
            signs, number, name = term.groups()
            if not (signs or is_first):
                return constant
            if number or name:
                value = _signed(signs, number)
                if math.isinf(value):
                    raise self._expected("a finite coefficient")
                if name:
                    entries.append((row, columns.setdefault(name, len(columns)), value))
                constant += 0 if name else value
                self._at = term.end(3) if name else term.end(2)
            elif opening := self._take(_OPENING):
                self._quadratic(row, _signed(opening[1], None))
            elif signs:
                raise self._expected("a term")
            else:
                return constant
            is_first = False

    def _quadratic(self, row: int, sign: float) -> None:
        products: list[tuple[int, int, float]] = []
        while not (closing := self._take(_CLOSING)):
            product = _PRODUCT.match(self._text, self._at, self._end)
            if product is None or (products and not product[1]) or math.isinf(value := _signed(*product.group(1, 2))):
                raise self._expected("a product such as + 2 x * y or + x ^ 2, or else ]")
            products.append((self._column(product[3]), self._column(product[4] or product[3]), value))
            self._at = product.end()
        self._remarks["whole"] += [self.rows[row]] * (not closing[1] and self._heading[:3].lower() in ("min", "max"))
        share = sign / 2 if closing[1] else sign
        self._products += [Product(row, first, second, share * value) for first, second, value in products]

    def _new_row(self, usual_name: str) -> int:
        label = self._take(_LABEL)
        self.rows.append(label[1] if label else usual_name)
        return len(self.rows) - 1

    def _objective(self, sense: int) -> None:
        if self._senses and not _LABEL.match(self._text, self._at, self._end):
            raise self._expected("+ or -, the next objective's name, or Subject To")
        row = self._new_row("objective")
        while preference := self._take(_PREFERENCE):
            self._preferences.setdefault(row, {})[preference[1].lower()] = float(preference[2])
        self._senses[row], self._constants[row] = sense, self._expression(row)
        self._limits.append((-math.inf, math.inf))

    def _narrowed(self, limits: list[float], relation: str, value: float, is_left: bool) -> None:
        for side in {"<": (1 - is_left,), ">": (int(is_left),), "": (0, 1)}[relation.replace("=", "")]:
            if not math.isnan(limits[side]):
                raise Fault(self._line, "the two limits here point the same way")
            limits[side] = value

    def _limited(self, middle: Callable[[], object], may_be_free: bool = False) -> tuple[list[float], object]:
        """Reads a limit, a middle and a limit, of which one limit may be missing. NaN stands for that."""
        limits = [math.nan, math.nan]
        if left := None if _INF_IS_A_NAME.match(self._text, self._at, self._end) else self._take(_LEFT):
            self._narrowed(limits, left[3], _signed(left[1], left[2]), is_left=True)
        found = middle()
        if may_be_free and not left and self._take(_FREE):
            # CBC writes `x <= 2` and then `x Free` for a variable with no lower bound.
            is_capped = self._upper.get(found, math.inf) < math.inf  # type: ignore[call-overload]
            self._remarks["free"] += [self._last_name] * is_capped
            return [-math.inf, math.nan], found
        if not (left or may_be_free) and _AS_A_SET.match(self._text, self._at, self._end):
            return limits, found
        if right := self._take(_RIGHT):
            self._narrowed(limits, right[1], _signed(right[2], right[3]), is_left=False)
        elif not left:
            raise self._expected("<=, >= or =, and then a number")
        return limits, found

    def _row(self) -> None:
        row = self._new_row(f"R{len(self.rows) - len(self._senses) + 1}")
        if _INDICATOR.match(self._text, self._at, self._end):
            line, found = self._line, self._take(_INDICATOR)
            assert found is not None
            if found[3] != "->":
                raise Fault(line, f"an indicator with {found[3]} is not supported, only one with ->")
            self._indicators.append(Indicator(row, self._column(found[1]), int(found[2]), line))
        first = len(self._entries)
        (low, high), constant = self._limited(lambda: self._expression(row))
        if as_a_set := self._take(_AS_A_SET):
            # Xpress writes a special ordered set as a row, whose coefficients are the weights.
            level, members = int(as_a_set[1]), [(column, weight) for _, column, weight in self._entries[first:]]
            self._sets.append((level, in_order_of_weight(members, self._line, level)))
            self._set_rows.setdefault(f"S{level}", as_a_set.start())
            self._remarks["set"].append(self.rows[row])
            del self._entries[first:], self.rows[row]
            return
        # A variable after the limit would silently begin the next row.
        rest = _REST_OF_LINE.match(self._text, self._at, self._end)[0]  # type: ignore[index]
        if rest.strip() and not _LABEL.match(rest):
            raise self._expected("the line to end after the limit, with every variable before it")
        assert isinstance(constant, float)
        low, high = -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
        self._limits.append((low - constant, high - constant))

    def _variable(self) -> int:
        if (word := self._take(_WORD)) is None:
            raise self._expected("a variable's name")
        self._last_name = word[1]
        self._remarks["unused"] += [word[1]] * (word[1] not in self.columns)
        return self._column(word[1])

    def _bound(self) -> None:
        limits, column = self._limited(self._variable, may_be_free=True)
        assert isinstance(column, int)
        for side, value in zip((self._lower, self._upper), limits):
            side |= {} if math.isnan(value) else {column: value}

    def _listing(self, section: str) -> None:
        self._listed[section].append(column := self._variable())
        if section.startswith("semi") and (threshold := self._take(_THRESHOLD)):
            self._lower[column] = float(threshold[1])
        is_open = self._heading.lower().startswith("integer") and column not in self._upper
        self._remarks["open"] += [self._last_name] * is_open

    def _ordered_set(self) -> None:
        line, members = self._line, []
        if (opening := self._take(_SET)) is None:
            raise self._expected("a set such as name: S1:: x:1 y:2")
        if (level := int(opening[1])) not in (1, 2):
            raise Fault(line, f"a special ordered set of type S{level} is not supported")
        while member := self._take(_MEMBER):
            members.append((self._column(member[1]), float(member[2])))
        self._sets.append((level, in_order_of_weight(members, line, level)))

    def _matrix(self) -> Matrix:
        for name in self._set_rows.keys() & self.columns.keys():
            raise Fault(
                self._text.count("\n", 0, self._set_rows[name]) + 1,
                f"{name} could be the variable or a kind of set. Put variables on the left",
            )
        count = len(self.columns)
        lower, upper, integer = np.zeros(count), np.full(count, np.inf), np.zeros(count, bool)
        lower[list(self._lower)], upper[list(self._upper)] = list(self._lower.values()), list(self._upper.values())
        binaries = self._listed["binaries"]
        integer[binaries + self._listed["integers"] + self._listed["semi_integers"]] = True
        lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
        rows, columns, values = np.array(self._entries).reshape(-1, 3).T
        terms = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=(len(self.rows), count))
        row_lower, row_upper = np.reshape(self._limits, (-1, 2)).T
        matrix = Matrix(
            list(map(as_written, self.columns)),
            lower,
            upper,
            integer,
            list(map(as_written, self.rows)),
            row_lower,
            row_upper,
            terms,
            self._senses,
            self._constants,
            self._products,
            list(dict.fromkeys(self._listed["semis"] + self._listed["semi_integers"])),
            self._sets,
            self._indicators,
            [REMARKS[kind].format(abridged(map(as_written, own))) for kind, own in self._remarks.items() if own],
        )
        matrix.note_preferences(self._preferences)
        return matrix
