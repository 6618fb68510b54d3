"""Numbers as people write them: decimal commas, thousands separators, currency signs, percentages."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from models.errors import suggestion
from models.uncertain import ARGUMENTS, FUZZY_BY_COUNT, Uncertain, Value

_CURRENCY_WORDS = re.compile(
    r"(?<![a-z])(USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|US|kr\.?|zł)(?![a-z])", re.I
)
_CALL = re.compile(r"([A-Za-z][A-Za-z_ -]*)?\s*[(\[](.*)[)\]]", re.DOTALL)
_ALIASES = {"tri": "triangular", "trap": "trapezoidal", "trapezoid": "trapezoidal", "uniform_fuzzy": "fuzzy_uniform"}
_OTHER_MARK = {".": ",", ",": "."}


def _bare(text: str) -> tuple[str, Decimal]:
    """The digits and marks, and the factor that a sign or a percentage gives them."""
    text = unicodedata.normalize("NFKC", text) if not re.search(r"[²³¹⁰-₉]", text) else text
    text = "".join(c for c in _CURRENCY_WORDS.sub("", text) if unicodedata.category(c) not in ("Sc", "Cf"))
    text = text.replace("−", "-").replace("–", "-").strip().removeprefix("'")
    factor = Decimal(1)
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1].strip(), -factor
    if text.endswith("%"):
        text, factor = text[:-1].strip(), factor / 100
    if text[:1] in ("+", "-"):
        text, factor = text[1:].strip(), -factor if text[0] == "-" else factor
    if re.fullmatch(r"\d{1,3}([ '’]\d{3})+([.,]\d*)?", text):
        text = re.sub(r"[ '’]", "", text)
    return text, factor


def _read(text: str, mark: str) -> Decimal | None:
    point, comma = re.escape(mark), re.escape(_OTHER_MARK[mark])
    whole = rf"\d+|[1-9]\d{{0,2}}({comma}\d{{3}})+|[1-9]\d?({comma}\d\d)+{comma}\d{{3}}"
    if not re.fullmatch(rf"(({whole})({point}\d*)?|{point}\d+)([eE][+-]?\d{{1,3}})?", text):
        return None
    return Decimal(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove, such as the comma in `0,4`."""
    proven: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(cell) < 40:
            digits = _bare(cell)[0]
            readable = [mark for mark in ".," if _read(digits, mark) is not None]
            proven.update(readable if len(readable) == 1 else ())
    return proven


def parse_number(text: str, mark: str | None = ".") -> float:
    """`mark` decides forms such as `1,234`. Without one they are refused."""
    digits, factor = _bare(text)
    readings = {each: number for each in ".," if (number := _read(digits, each)) is not None}
    if not readings:
        raise ValueError(f"'{text[:60]}' is not a number")
    if len(set(readings.values())) == 1:
        return float(factor * next(iter(readings.values())))
    if mark is None:
        low, high = sorted(readings.values())
        raise ValueError(f"'{text}' could be {low} or {high}: write it without separators")
    return float(factor * readings[mark])


def parse_value(text: str, mark: str | None = ".") -> Value:
    """A number, a fuzzy number such as `triangular(1, 2, 4)`, or a distribution such as `normal(500, 20)`."""
    call = _CALL.fullmatch(text.strip())
    if call is None or not (call[1] or re.search("[,;]", call[2])):
        return parse_number(text, mark)
    separator = ";" if ";" in call[2] else ", " if ", " in call[2] else ","
    # A template's own points keep their decimal point, whatever a spreadsheet does to the numbers around them.
    parts = call[2].split(separator)
    points = tuple(parse_number(part, mark if separator == ";" or "," in part else ".") for part in parts)
    kind = re.sub("[ -]+", "_", (call[1] or "fuzzy").strip().lower())
    kind = FUZZY_BY_COUNT.get(len(points), "triangular") if kind == "fuzzy" else _ALIASES.get(kind, kind)
    if kind == "lr":
        return Uncertain.lr(*points)
    if kind not in ARGUMENTS:
        raise ValueError(
            f"'{kind}' is no fuzzy number or distribution. {suggestion(kind, [*ARGUMENTS, 'lr']).rstrip('.')}"
        )
    return Uncertain(kind, points)
