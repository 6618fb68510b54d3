"""Periods that are named as months or dates: which of them are the same, and their order."""

import datetime
import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

Moment = tuple[int, int, int]
"""Year, month and day. A missing year is 0, and a missing day 1."""

EPOCH, SERIALS = datetime.date(1899, 12, 30), range(32874, 73051)
"""Of spreadsheets' dates, and the counts for 1990 to 2099."""
LANGUAGES = [
    each.split()
    for each in (
        "january february march april may june july august september october november december",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
        "januari februari maart april mei juni juli augustus september oktober november december",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    )
]
"""English, German, French, Spanish, Italian, Dutch and Portuguese. The first three letters or more will do."""


def unaccented(name: object) -> str:
    return unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode().lower()


MONTHS = [unaccented(" ".join(names)) for names in zip(*LANGUAGES, ["janner", "", "maerz mrz mrt", *[""] * 9])]


def month_of(word: str) -> int | None:
    found = {at for at, names in enumerate(MONTHS, 1) if any(name.startswith(word) for name in names.split())}
    return found.pop() if len(found) == 1 and len(word) >= 3 else None


def readings(name: object) -> list[Moment]:
    """All that a name can mean: none if it is no date, and day-first before month-first for one such as 01/02/2027."""
    text = re.sub(r"[ t]00:00(:00(\.0+)?)?z?$|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", unaccented(name))
    words, parts = re.findall("[a-z]+", text), re.findall(r"\d+", text)
    if re.fullmatch(r"(19|20)\d{6}", text):
        parts = [text[:4], text[4:6], text[6:]]
    numbers, years = [int(part) for part in parts], [at for at, part in enumerate(parts) if len(part) == 4]
    if words and words != ["m"]:
        month = month_of(words[0]) if len(words) == 1 else None
        found = _with_month(month, numbers, years) if month else []
    elif len(parts) == 2 and len(years) == 1:
        found = [(numbers[years[0]], numbers[1 - years[0]], 1)]
    elif len(parts) == 3 and years == [0]:
        found = [(numbers[0], numbers[1], numbers[2])]
    elif len(parts) == 3 and len(parts[2]) in (2, 4):
        year = numbers[2] + 2000 * (not years)
        found = [(year, numbers[1], numbers[0]), *[(year, numbers[0], numbers[1])] * ("." not in text)]
    else:
        found = []
    return [moment for moment in dict.fromkeys(found) if _exists(moment)]


def _with_month(month: int, numbers: list[int], years: list[int]) -> list[Moment]:
    if len(numbers) == 2:
        at = years[0] if years else 1
        return [(numbers[at] + 2000 * (not years), month, numbers[1 - at])]
    if len(numbers) == 1:
        # `Jan 27` is a month of 2027, or a day of no year.
        return (
            [(numbers[0], month, 1)]
            if years
            else [(2000 + numbers[0], month, 1)] * (numbers[0] > 9) + [(0, month, numbers[0])]
        )
    return [] if numbers else [(0, month, 1)]


def _exists(moment: Moment) -> bool:
    try:
        return bool(datetime.date(moment[0] or 2000, *moment[1:]))
    except (ValueError, OverflowError):
        return False


def moments(names: Sequence[Any]) -> list[Moment] | None:
    """One reading that fits all the names. None if some name is no date, or if two readings differ in their order."""
    every = [readings(name) for name in names]
    if not every or not all(every):
        return None
    ways = [[own[0] for own in every], [own[-1] for own in every]]
    proven = {
        (int(parts[0]) == own[0][2])
        for name, own in zip(names, every)
        if len(own) == 1 and own[0][1] != own[0][2] and (parts := re.findall(r"^(\d\d?)[/-]\d\d?[/-]", str(name)))
    }
    if len(proven) == 1:
        return ways[not proven.pop()]
    if any(len(own) == 1 and not own[0][0] for own in every):
        return ways[1]
    monthly = [way for way in ways if all(day == 1 for *_, day in way)]
    if monthly and not (re.search("[a-zA-Z]", str(names[0])) and len({year for year, *_ in ways[0]}) > 3):
        return monthly[0]
    orders = [sorted(range(len(names)), key=way.__getitem__) for way in ways]
    # Rows that are in order under one reading settle it.
    settled = [way for way, order in zip(ways, orders) if order == sorted(order) or orders[0] == orders[1]]
    return settled[0] if settled else None


def in_calendar_order(names: Sequence[Any]) -> list[Any] | None:
    """None if the names are not all dates. Months with no year are a season, which may run over New Year."""
    if (dates := moments(names)) is None or len({year > 0 for year, *_ in dates}) > 1:
        return None
    ordered = [name for _, name in sorted(zip(dates, names), key=lambda pair: pair[0])]
    if dates[0][0] or ordered == list(names):
        return ordered
    turns = sum(later < earlier for earlier, later in itertools.pairwise([*dates, dates[0]]))
    if turns == 1 and list(names) != sorted(names, key=str):
        return list(names)
    months = sorted(month for _, month, _ in dates)
    pauses = [(month - earlier) % 12 for earlier, month in zip([months[-1], *months], months)]
    start = pauses.index(max(pauses))
    return ordered[start:] + ordered[:start]


def _from_serial(name: object) -> object:
    """A date that has lost its format is a count of days. It could be a code, so it only counts beside a date."""
    number = re.fullmatch(r"(\d{5})([.,]0+)?", str(name))
    return EPOCH + datetime.timedelta(int(number[1])) if number and int(number[1]) in SERIALS else name


class Calendar:
    """Finds the period that another spelling stands for."""

    def __init__(self, periods: Sequence[Any]) -> None:
        self._periods = list(zip(moments([*map(_from_serial, periods)]) or (), periods))

    def find(self, name: object) -> Any:
        if all(_from_serial(each) is not each for each in (name, *(period for _, period in self._periods))):
            return None
        options = readings(_from_serial(name)) if self._periods else []
        is_monthly = len({moment[:2] for moment, _ in self._periods}) == len(self._periods)
        for depth in (3, 2)[: 1 + is_monthly]:
            found = {
                period
                for moment, period in self._periods
                for option in options
                if moment[1:depth] == option[1:depth] and (moment[0] == option[0] or 0 in (moment[0], option[0]))
                if depth == 3 or 1 in (moment[2], option[2])
            }
            if found:
                return found.pop() if len(found) == 1 else None
        return None
