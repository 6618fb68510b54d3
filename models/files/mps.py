"""Reads MPS files, free or fixed. Each N row is an objective, as in PolySCIP's MOP files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.files.fields import INNER_SPACE, Fields, text_of
from models.files.matrix import MAXIMISE, MINIMISE, Fault, Indicator, Matrix, Product, in_order_of_weight, shown
from models.files.mps_bounds import read_bounds
from models.program.graph import Array

NEGATED = "* NEGATED "
"""Opens our own comment on an objective that is maximised among minimised ones, and so has its sign turned."""
WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJNAME", "QCMATRIX", "QSECTION", "CSECTION", "LAZYCONS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QCMATRIX", "QSECTION")
OF_ROWS = ("ROWS", "LAZYCONS", "USERCUTS")
SECTIONS = {*WITH_ARGUMENT, *OF_ROWS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"} - {"CSECTION"}
SECTIONS |= {"SOS", "SETS", "INDICATORS", *QUADRATIC}
SENSES = {"MAX": MAXIMISE, "MAXIMIZE": MAXIMISE, "MAXIMISE": MAXIMISE}
SENSES |= {"MIN": MINIMISE, "MINIMIZE": MINIMISE, "MINIMISE": MINIMISE}
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_LINE = re.compile(rb" .{2} .{8}  .{8}  .{12}   .{8}  .{12} *")
_NAMES_A_ROW = re.compile(rb"((?:QCMATRIX|QSECTION|OBJNAME) +)(.*?)\s*")
_UNINDENTED = re.compile(rb"\n([^\s][^\n]*)")


class _Section(NamedTuple):
    name: str
    argument: bytes
    line: int
    text: bytes


def read_mps(text: str) -> Matrix:
    data = text.encode()
    try:
        return _Reader().read(data)
    except Fault as free:
        if (fixed := _with_joined_names(data)) is None:
            raise
        try:
            return _Reader().read(fixed)
        except Fault as other:
            raise max(free, other, key=lambda fault: fault.line) from None


def _without_dollar_comments(data: bytes) -> bytes:
    """A field that begins with $ opens one, unless a row or a column has that name."""
    names = set(re.findall(rb"(?m)^[ \t]*+(?:[NLGEnlge][ \t]++)?+(\$\S++)[ \t]*+(?:$|\S++[ \t]++[-+.\d])", data))

    def cut(line: re.Match[bytes]) -> bytes:
        fields = re.finditer(rb"(?<=[ \t])\$\S*+", line[0])
        return line[0][: next((each.start() for each in fields if each[0] not in names), None)]

    return re.sub(rb"(?m)^[^*\n$]*+\$[^\n]*+", cut, data)


def _with_joined_names(data: bytes) -> bytes | None:
    """If every line keeps to the fixed format's columns, a name may hold spaces."""
    lines = data.split(b"\n")
    for at, line in enumerate(lines):
        if line.startswith(b" ") and b"'MARKER'" not in line:
            if not _FIXED_LINE.fullmatch(line.ljust(FIXED_FIELDS[-1][1])):
                return None
            fields = [line[start:end].strip() for start, end in FIXED_FIELDS]
            # Numbers are the fourth and the sixth.
            lines[at] = b" " + b" ".join(
                f if k in (3, 5) else f.replace(b" ", INNER_SPACE) for k, f in enumerate(fields)
            )
        elif (header := _NAMES_A_ROW.fullmatch(line)) is not None:
            lines[at] = header[1] + header[2].replace(b" ", INNER_SPACE)
    return b"\n".join(lines)


class _Reader:
    def __init__(self) -> None:
        self.rows: dict[bytes, int] = {}
        self.columns: dict[bytes, int] = {}
        self._kinds: list[bytes] = []
        self._comments: list[str] = []
        self._notes: list[str] = []
        self._preferences: dict[int, dict[str, float]] = {}

    def _sections(self, data: bytes) -> Iterator[_Section]:
        """Comments are blanked, so that lines keep their numbers."""
        data = b"\n" + (_without_dollar_comments(data) if b"$" in data else data)
        name, argument, line, opened, start, parts = "", b"", 0, 0, 0, []
        for found in _UNINDENTED.finditer(data):
            first, *rest = found[1].split()
            word = first.decode(errors="replace").upper()
            if first.startswith(b"*"):
                self._comments.append(text_of(found[1]))
                parts.append(data[start : found.start() + 1])
                start = found.end()
            elif word in WITH_ARGUMENT or not (rest or (name == "OBJSENSE" and word in SENSES)):
                yield _Section(name, argument, line, b"".join([*parts, data[start : found.start()]]))
                line += data.count(b"\n", opened, found.start() + 1)
                name, argument, opened, start, parts = word, b" ".join(rest), found.end(), found.end(), []
        yield _Section(name, argument, line, b"".join([*parts, data[start:]]))

    def read(self, data: bytes) -> Matrix:
        opening, *sections = self._sections(data)
        for stray in (Fields(each.text, each.line) for each in (opening, *sections[:2]) if each.name in ("", "NAME")):
            stray.require(stray.counts == 0, "a section such as ROWS")
        names = [each.name for each in sections]
        every, sections = sections, sections[: names.index("ENDATA") + 1] if "ENDATA" in names else sections
        # What follows the end is a remark to most readers. Some writers put the quadratic terms there.
        for each in every[len(sections) :]:
            if each.name in SECTIONS - {"ENDATA", "NAME"}:
                raise Fault(
                    each.line, f"the section {each.name} comes after ENDATA, where most solvers would not read it"
                )
        for at, each in enumerate(sections):
            if each.name not in SECTIONS:
                raise Fault(each.line, f"the section {shown(each.name)} is not supported")
            if each.name not in ("QCMATRIX", "QSECTION", "LAZYCONS") and names.index(each.name) < at:
                raise Fault(each.line, f"this is a second section {each.name}")
        if "ENDATA" not in names:
            raise Fault(data.rstrip().count(b"\n") + 1, "the file ends without ENDATA, so it may be cut short")
        end = sections[-1]
        given = {each.name: each for each in sections}
        for name in (name for name in ("ROWS", "COLUMNS") if name not in given):
            raise Fault(end.line, f"the file has no section {name}")
        fields = {name: Fields(each.text, each.line) for name, each in given.items() if name not in QUADRATIC}
        for each in sorted(
            (each for each in sections if each.name in OF_ROWS), key=lambda own: OF_ROWS.index(own.name)
        ):
            self._read_rows(Fields(each.text, each.line))
        terms, integer = self._read_columns(fields["COLUMNS"])
        empty, kinds = Fields(b"", 0), np.array(self._kinds, object)
        bounds = read_bounds(fields.get("BOUNDS", empty), self.columns, integer)
        row_lower, row_upper, constants = self._limits(kinds, fields.get("RHS", empty), fields.get("RANGES", empty))
        objectives = self._objectives(kinds, given.get("OBJNAME"))
        matrix = Matrix(
            _names(self.columns),
            bounds.lower,
            bounds.upper,
            bounds.integer,
            _names(self.rows),
            row_lower,
            row_upper,
            terms,
            dict.fromkeys(objectives, self._sense(given.get("OBJSENSE"))),
            constants,
            [each for section in sections if section.name in QUADRATIC for each in self._products(section, objectives)],
            bounds.semicontinuous,
            [each for name in ("SOS", "SETS") for each in self._ordered_sets(fields.get(name, empty))],
            list(self._indicators(fields.get("INDICATORS", empty))),
            self._notes + bounds.notes,
        )
        matrix.note_preferences(self._preferences)
        self._restore_negated(matrix)
        return matrix

    def _read_rows(self, fields: Fields) -> None:
        kinds = np.array([each.upper() for each in fields.all[fields.firsts].tolist()], object)
        is_known = (kinds == b"N") | (kinds == b"L") | (kinds == b"G") | (kinds == b"E")
        fields.require(
            is_known & ((fields.counts == 2) | ((fields.counts == 6) & (kinds == b"N"))), "N, L, G or E, and a name"
        )
        names, start = fields.all[fields.firsts + 1].tolist(), len(self.rows)
        self.rows |= zip(names, range(start, start + len(names)))
        if len(self.rows) < start + len(names):
            seen = set(list(self.rows)[:start])
            at = next(at for at, name in enumerate(names) if name in seen or seen.add(name))  # type: ignore[func-returns-value]
            raise fields.fault(fields.firsts[at], f"there are two rows {shown(text_of(names[at]))}")
        self._kinds += kinds.tolist()
        for at in np.flatnonzero(fields.counts == 6).tolist():
            numbers = fields.numbers(fields.firsts[at] + np.arange(2, 6)).tolist()
            self._preferences[start + at] = dict(zip(("priority", "weight", "abstol", "reltol"), numbers))

    def _read_columns(self, fields: Fields) -> tuple[sparse.csr_array, Array]:
        fields.require((fields.counts == 3) | (fields.counts == 5), "a column, and one or two rows with their values")
        is_marker, is_whole = fields.all[fields.firsts + 1] == b"'MARKER'", np.zeros(len(fields.firsts), bool)
        opened = None
        for at in np.flatnonzero(is_marker).tolist():
            kind = fields.all[fields.firsts[at] + 2]
            if kind != (b"'INTORG'" if opened is None else b"'INTEND'"):
                expected = "'INTORG'" if opened is None else "'INTEND'"
                raise fields.fault(fields.firsts[at], f"expected the marker {expected}, not {text_of(kind[:40])}")
            is_whole[at if opened is None else opened : at] = True
            opened = at if opened is None else None
        # Some writers leave the last marker open.
        is_whole[len(is_whole) if opened is None else opened :] = True
        lines = np.flatnonzero(~is_marker)
        names = fields.all[fields.firsts[lines]]
        is_first = np.append(True, names[1:] != names[:-1])[: len(names)]
        self.columns = {name: at for at, name in enumerate(dict.fromkeys(names[is_first].tolist()))}
        of_line = np.zeros(len(is_marker), int)
        of_line[lines] = fields.positions(fields.firsts[lines[is_first]], self.columns, "column")[is_first.cumsum() - 1]
        owners, places = fields.pairs(lines, 1)
        entries = fields.positions(places, self.rows, "row"), of_line[owners]
        terms = sparse.csr_array((fields.numbers(places + 1), entries), shape=(len(self.rows), len(self.columns)))
        if terms.nnz < len(places):
            raise fields.fault(
                places[_first_repeat(entries[0] * len(self.columns) + entries[1])], "this entry is a repeat"
            )
        return terms, np.bincount(of_line[lines], is_whole[lines], len(self.columns)) > 0

    def _by_row(self, fields: Fields, section: str) -> tuple[Array, Array, Array]:
        """The rows, their values and their places. A line may leave out the name of its set."""
        fields.require((fields.counts >= 2) & (fields.counts <= 5), "one or two rows with their values")
        is_named = fields.counts % 2
        lines, notes = fields.of_first_set(is_named > 0, 0, section)
        self._notes += notes
        places = fields.pairs(lines, is_named[lines])[1]
        rows = fields.positions(places, self.rows, "row")
        if len(np.unique(rows)) < len(rows):
            raise fields.fault(places[_first_repeat(rows)], f"this row has a second value in {section}")
        return rows, fields.numbers(places + 1, may_be_infinite=True), places

    def _limits(self, kinds: Array, sides: Fields, ranges: Fields) -> tuple[Array, Array, dict[int, float]]:
        (rows, values, places), right = self._by_row(sides, "RHS"), np.zeros(len(kinds))
        right[rows], is_free = values, kinds == b"N"
        sides.numbers(places[is_free[rows]] + 1)
        lower = np.where(is_free | (kinds == b"L"), -np.inf, right)
        upper = np.where(is_free | (kinds == b"G"), np.inf, right)
        rows, widths, places = self._by_row(ranges, "RANGES")
        if (is_idle := is_free[rows]).any():
            self._notes.append("A range on an N row has no meaning, and was left out.")
        rows, widths, places = rows[~is_idle], widths[~is_idle], places[~is_idle]
        for place in places[np.isinf(right[rows])][:1]:
            raise ranges.fault(place, "a row with no limit takes no range")
        goes_down = (kinds[rows] == b"L") | ((kinds[rows] == b"E") & (widths < 0))
        lower[rows], upper[rows] = np.sort(
            [right[rows], right[rows] + np.where(goes_down, -1, 1) * abs(widths)], axis=0
        )
        # An objective's right-hand side is minus its constant.
        return lower, upper, {row: -right[row] for row in np.flatnonzero(is_free & (right != 0)).tolist()}

    def _objectives(self, kinds: Array, named: _Section | None) -> list[int]:
        rows = np.flatnonzero(kinds == b"N").tolist()
        if named is None:
            return rows
        if (first := self.rows.get((named.argument + named.text).strip())) not in rows:
            raise Fault(named.line, "OBJNAME must name an N row")
        return sorted(rows, key=lambda row: row != first)

    def _sense(self, section: _Section | None) -> int:
        if section is None:
            # PuLP says it only in a comment.
            return MAXIMISE if any(re.match(r"(?i)\*\s*SENSE:\s*max", each) for each in self._comments) else MINIMISE
        if (word := text_of(section.argument + section.text).strip().upper()) not in SENSES:
            raise Fault(section.line, f"OBJSENSE is MIN or MAX, not {shown(word)}")
        return SENSES[word]

    def _restore_negated(self, matrix: Matrix) -> None:
        names = {each.removeprefix(NEGATED).strip() for each in self._comments if each.startswith(NEGATED)}
        if not (rows := [row for row in matrix.senses if matrix.rows[row] in names]):
            return
        signs = np.where(np.isin(np.arange(len(matrix.rows)), rows), -1, 1)
        matrix.terms = sparse.csr_array(sparse.diags_array(signs * 1.0) @ matrix.terms)
        matrix.products = [each._replace(coefficient=signs[each.row] * each.coefficient) for each in matrix.products]
        matrix.constants = {row: signs[row] * value for row, value in matrix.constants.items()}
        matrix.senses = {row: int(signs[row] * sense) for row, sense in matrix.senses.items()}

    def _products(self, section: _Section, objectives: list[int]) -> Iterator[Product]:
        """QCMATRIX holds Q of x'Qx, and the others that of x'Qx / 2. QMATRIX and QCMATRIX hold both triangles."""
        fields = Fields(section.text, section.line)
        fields.require(fields.counts == 3, "two columns and a value")
        row = self.rows.get(section.argument) if section.name in WITH_ARGUMENT else next(iter(objectives), None)
        if row is None:
            raise Fault(section.line, f"{section.name} belongs to no row")
        first, second = (fields.positions(fields.firsts + at, self.columns, "column") for at in (0, 1))
        # SCIP writes a square as two halves.
        keys, is_summed = first * len(self.columns) + second, (first == second) & (section.name == "QCMATRIX")
        if len(np.unique(once := keys[~is_summed])) < len(once):
            raise fields.fault(fields.firsts[~is_summed][_first_repeat(once)], "this entry is a repeat")
        is_mirrored = np.isin(second * len(self.columns) + first, keys)
        if section.name == "QUADOBJ" and (twice := np.flatnonzero(is_mirrored & (first > second))).size:
            raise fields.fault(fields.firsts[twice[0]], "QUADOBJ holds one triangle, but this entry is in both")
        shares = {"QCMATRIX": 1.0, "QMATRIX": 0.5}.get(section.name, np.where(is_mirrored, 0.5, 1.0))
        values = shares * fields.numbers(fields.firsts + 2)
        return (Product(row, *each) for each in zip(first.tolist(), second.tolist(), values.tolist()))

    def _ordered_sets(self, fields: Fields) -> Iterator[tuple[int, tuple[int, ...]]]:
        sets: list[tuple[int, int, list[tuple[int, float]]]] = []
        name = b""
        for place, own in fields.by_line():
            # A column or a set may itself be called S1, but then a weight follows.
            has_weight = own[-2:][0] in self.columns and re.fullmatch(rb"[-+.\d][-+.\deE]*", own[-1])
            is_member = has_weight and (len(own) == 2 or (len(own) == 3 and own[0] == name))
            if re.fullmatch(rb"(?i)S\d", own[0]) and not is_member:
                if own[0][1:] not in (b"1", b"2"):
                    raise fields.fault(place, f"a special ordered set of type {text_of(own[0])} is not supported")
                sets.append((int(own[0][1:]), fields.line(place), []))
                name = own[2 if own[1:2] == [b"SOS"] and own[2:] else 1 if own[1:] else 0]
            elif sets and len(own) in (2, 3):
                at = place + len(own) - 2
                sets[-1][2].append((fields.position(at, self.columns, "column"), fields.number(at + 1)))
            else:
                raise fields.fault(place, "expected S1 or S2 and a name, or else a column and its weight")
        return ((level, in_order_of_weight(members, line, level)) for level, line, members in sets)

    def _indicators(self, fields: Fields) -> Iterator[Indicator]:
        for place, own in fields.by_line():
            if len(own) != 4 or own[0].upper() != b"IF" or own[3] not in (b"0", b"1"):
                raise fields.fault(place, "expected IF, a row, a binary column, and 0 or 1")
            row, column = (
                fields.position(place + 1, self.rows, "row"),
                fields.position(place + 2, self.columns, "column"),
            )
            yield Indicator(row, column, int(own[3]), fields.line(place))


def _names(known: dict[bytes, int]) -> list[str]:
    return text_of(b"\n".join(known)).split("\n") if known else []


def _first_repeat(keys: Array) -> int:
    return int(np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])[0])
