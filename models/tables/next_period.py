"""The name of the period that follows a list of them, written as they are."""

import calendar
import datetime
import itertools
import re
from collections.abc import Sequence
from typing import Any

from models.errors import InputError
from models.labels import Member, member
from models.tables.calendar import LANGUAGES, Moment, moments, month_of, unaccented

NO_YEAR = 2001
"""Stands in for a year that is not given. It is no leap year, and nor is the next."""
LOOKAHEAD = 400
"""Days, within which any place in a month comes again."""
IN_A_YEAR = {r"w|wk|[kc]w|week|woche|sem(aine|ana)": 52, r"q|qtr|quarter|quartal": 4, r"h|hy|half": 2}
"""How many periods of a name there are. Any other is taken for a month."""
NUMBER, WORD = re.compile(r"\d+"), re.compile(r"[^\W\d_]{3,}")


def next_period(periods: Sequence[Any]) -> Member:
    """Dates and numbers go on by their own step. Other names are a cycle, in which the first comes again."""
    names = [str(each) for each in periods]
    if all(re.fullmatch(r"20\d\d(0[1-9]|[1-4]\d|5[0-3])", name) for name in names):
        kind = "w" if max(name[4:] for name in names) > "12" else "m"
        return member(_counted_on([f"{name[:4]}{kind}{name[4:]}" for name in names]).replace(kind, ""))
    dates = moments(names)
    name = _written(_next_moment(dates), names, dates) if dates else _counted_on(names)
    if name in names[1:]:
        raise InputError(f"The period after {names[-1]} would be {name}, which is there already. Name them by date.")
    return member(name)


def _next_moment(dates: list[Moment]) -> Moment:
    year, month, day = dates[-1]
    steps = {(12 * (b[0] - a[0]) + b[1] - a[1]) % (10**6 if year else 12) for a, b in itertools.pairwise(dates)} or {1}
    are_ends = all(own == calendar.monthrange(y or NO_YEAR, m)[1] for y, m, own in dates)
    if len(steps) == 1 and (are_ends or len({own for *_, own in dates}) == 1):
        later, month = divmod(12 * (year or NO_YEAR) + month - 1 + steps.pop(), 12)
        last = calendar.monthrange(later, month + 1)[1]
        return later * bool(year), month + 1, last if are_ends else min(day, last)
    days = [datetime.date(y or NO_YEAR + ((m, own) < dates[0][1:]), m, own) for y, m, own in dates]
    following = _next_day(days, steps)
    return following.year * bool(year), following.month, following.day


def _next_day(days: list[datetime.date], months: set[int]) -> datetime.date:
    """`months` holds the steps between them, counted in calendar months."""
    gaps = [(later - earlier).days for earlier, later in itertools.pairwise(days)]
    later = [days[-1] + datetime.timedelta(count) for count in range(1, LOOKAHEAD)]
    if len(set(gaps)) > 1:
        # Such as each first Monday, each last Friday, or each 1st and 15th.
        for mark in (
            lambda day: (day.weekday(), (day.day - 1) // 7),
            lambda day: (day.weekday(), (calendar.monthrange(day.year, day.month)[1] - day.day) // 7),
            lambda day: day.day if (day + datetime.timedelta(1)).day > 1 else 0,
        ):
            marks = set(map(mark, days))
            span = (days[0] + datetime.timedelta(count) for count in range(sum(gaps) + 1))
            if len(marks) < len(days) and max(months) == 1 and [day for day in span if mark(day) in marks] == days:
                return next(day for day in later if mark(day) in marks)
    # Other uneven steps, as those of working days, come round again.
    cycle = next(n for n in range(1, len(gaps) + 1) if gaps[n:] == gaps[:-n] or n == len(gaps))
    return days[-1] + datetime.timedelta(gaps[-cycle])


def _written(moment: Moment, names: list[str], dates: list[Moment]) -> str:
    if re.fullmatch(r"\d{8}", names[-1]):
        return "{:04}{:02}{:02}".format(*moment)
    numbers = [NUMBER.findall(name) for name in names]

    def shows(text: str, date: Moment, part: int) -> bool:
        return int(text) in (date[part], date[part] % 100)

    for parts in itertools.permutations(range(3), len(numbers[-1])):
        is_worded = bool(WORD.search(names[-1]))
        fits = (len(own) == len(parts) and all(map(shows, own, [date] * 3, parts)) for own, date in zip(numbers, dates))
        if all(fits) and (1 in parts) != is_worded:
            widths = (min(len(own[at]) for own in numbers) for at in range(len(parts)))
            texts = iter([f"{moment[part] % 100 ** max(width // 2, 1):0{width}}" for part, width in zip(parts, widths)])
            numbered = NUMBER.sub(lambda _, texts=texts: next(texts), names[-1])  # type: ignore[misc]
            return WORD.sub(lambda word: _month_name(moment[1], word[0], names, dates), numbered)
    return "{:04}-{:02}-{:02}".format(*moment)


def _month_name(month: int, like: str, names: list[str], dates: list[Moment]) -> str:
    words = {
        date[1]: word for name, date in zip(names, dates) for word in WORD.findall(name) if month_of(unaccented(word))
    }
    if month in words or not month_of(unaccented(like)):
        return words.get(month, like)

    def fit(language: list[str]) -> tuple[int, int]:
        pairs = [(unaccented(language[at - 1]), unaccented(word)) for at, word in words.items()]
        return sum(name.startswith(word) for name, word in pairs), sum(
            name == word and len(word) > 4 for name, word in pairs
        )

    language = max(LANGUAGES, key=fit)
    name, is_short = language[month - 1], any(len(word) < len(language[at - 1]) for at, word in words.items())
    if is_short:
        name = next(name[:count] for count in range(3, 10) if month_of(unaccented(name[:count])) == month)
    return name.upper() if like.isupper() else name.capitalize() if like[0].isupper() else name


def _counted_on(names: list[str]) -> str:
    """Such as `P12`, `2027-W52` or `Q4 2027`."""
    found = list(NUMBER.finditer(last := names[-1]))
    if not found or len({NUMBER.sub("", name) for name in names}) > 1:
        return names[0]
    # The counter is the number that changes most often. Another one is the year.
    columns = list(zip(*([*map(int, NUMBER.findall(name))] for name in names)))
    at = max(range(len(found)), key=lambda at: (len(set(columns[at])), -len(found[at][0]), at))
    count, earlier = found[at], columns[at]
    year = next((each for each in found if each is not count and len(each[0]) in (2, 4)), None)
    steps = [b - a for a, b in itertools.pairwise(earlier) if b > a]
    value, words = earlier[-1] + (steps[-1] if steps else 1), re.findall("[a-z]+", unaccented(last))
    usual = next((own for pattern, own in IN_A_YEAR.items() if any(re.fullmatch(pattern, each) for each in words)), 0)
    if usual == 52 and year:
        usual = datetime.date(int(year[0]) % 2000 + 2000, 12, 28).isocalendar().week
    has_turned = len(steps) < len(earlier) - 1
    most = usual if usual >= max(earlier) else max(earlier) if has_turned else 12 * bool(year and max(earlier) <= 12)
    turns = bool(most and value > most)
    width = min(len(NUMBER.findall(name)[at]) for name in names)
    texts = {count.start(): f"{value - most * turns:0{width}}"} | (
        {year.start(): f"{int(year[0]) + turns}"} if year else {}
    )
    return NUMBER.sub(lambda each: texts.get(each.start(), each[0]), last)
