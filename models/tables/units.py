"""Units of time that a heading names, such as `Lead time (days)` or `Holding cost (€/year)`."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from models.labels import folded
from models.tables.calendar import moments
from models.tables.schema import Field
from models.uncertain import Uncertain, Value

PERIODS = "periods"
MONTH = 365.25 / 12
LONGEST_MONTH = 31
SAME_LENGTH = 0.03
"""Relative. A month of 30 days is a month."""
DAYS = {
    "hours? h hrs? stunden? heures? horas?": 1 / 24,
    "days? d tage?n? jours? d[ií]as? giorn[oi] dag(en)?": 1.0,
    "weeks? w wks? wochen? semaines? semanas? settiman[ae] weken": 7.0,
    "months? mo mths? mon monate?n? mois mes(es)? mes[ei] maand(en)?": MONTH,
    "quarters? quartale? trimestr(es?|i)": 3 * MONTH,
    "years? y yrs? annum a jahre?n? ans? ann[ée]es? a[ñn]os? ann[oi] jaar": 12 * MONTH,
}
"""By the unit's names, in the languages of the months."""
RATE_WORDS = {"daily": "day", "weekly": "week", "monthly": "month", "yearly": "year", "annual": "year", "p.a.": "year"}
PACKS = re.compile(r"box(es)?|cases|cartons|packs|pallets|kartons|paletten")


class Conversion(NamedTuple):
    convert: Callable[[Value], Value] = lambda value: value
    remark: str = ""


def unit_in(title: object) -> str:
    found = re.search(r"[(\[](.*?)[)\]]", str(title))
    return found[1].strip() if found else ""


def _days(unit: str) -> float | None:
    word = re.sub(r"^in |^calendar |\.$", "", unit)
    return next((days for names, days in DAYS.items() if re.fullmatch(names.replace(" ", "|"), word)), None)


def _period_days(periods: Sequence[Any]) -> float | None:
    """None unless the periods are evenly spaced dates. A calendar month counts with its mean length."""
    if len(periods) < 2 or (dates := moments(periods)) is None:
        return None
    ordinals = np.array([datetime.date(year or 2000, month, day).toordinal() for year, month, day in dates])
    days = np.diff(ordinals) % (math.inf if dates[0][0] else 366)
    months = np.round(days / MONTH)
    if (months == months[0]).all() and months[0] and (days != 28).any() and (np.abs(days - months * MONTH) < 3).all():
        return float(months[0] * MONTH)
    return float(days[0]) if (days == days[0]).all() and days[0] > 0 else None


def conversion(field: Field, unit: str, periods: Sequence[Any], period_length: float) -> Conversion:
    """Raises `ValueError` where the values cannot be taken as they are, and cannot be converted."""
    text = folded(unit)
    if field.unit == PERIODS:
        return _duration(field, unit, _period_days(periods))
    if field.unit == "units" and PACKS.fullmatch(text):
        return Conversion(remark=f"{field.name} is counted in units, so each of these {unit} is taken as one unit")
    rate = re.search(r"(?:/|\bp(?:er|ro|ar|or) |\bund |\band )\s*([^/\s]+)$", text)
    days = _days(next((each for word, each in RATE_WORDS.items() if word in text), rate[1] if rate else ""))
    if days is None or not field.unit.endswith(("/time", "/period")):
        return Conversion()
    own = "period" if field.unit.endswith("/period") else "unit of period_length"
    if (period := _period_days(periods)) is None:
        return Conversion(remark=f"the periods are no evenly spaced dates, so {field.name} is taken as per {own}")
    factor = period / days / period_length
    if not abs(factor - 1) > SAME_LENGTH:
        return Conversion()
    return Conversion(
        lambda value: value.times(factor) if isinstance(value, Uncertain) else value * factor,
        f"{field.name} is multiplied by {factor:.4g}, to be per {own}",
    )


def _duration(field: Field, unit: str, period: float | None) -> Conversion:
    """Goods that come within a period serve the next one, so a duration is rounded up."""
    if re.fullmatch(r"(in )?p[eé]riod[a-z]*|-", text := folded(unit)):
        return Conversion()
    advice = f"give {field.name} in whole periods, under the heading '{field.name}'"
    if (days := _days(text)) is None:
        raise ValueError(f"'{unit}' is no unit of time that can be converted; use days, weeks or months, or {advice}")
    if period is None:
        raise ValueError(f"'{unit}' can be converted only where the periods are evenly spaced dates; or {advice}")
    if period % MONTH == 0 and days < MONTH:
        period *= LONGEST_MONTH / MONTH

    def convert(value: Value) -> Value:
        share = days / period
        return value.times(share) if isinstance(value, Uncertain) else float(math.ceil(value * share - 1e-9))

    remark = f"{field.name} is converted from {unit} to periods, and rounded up"
    return Conversion(convert, remark * (days != period))
