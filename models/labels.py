"""How set members and indices are written in files, and read back."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

Member = int | str
Entry = tuple[str, Any]
"""A component's name and an index into it (None for a scalar)."""


def member(text: str) -> Member:
    """Plain whole numbers become integers; a code such as `007` stays text."""
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,17}", text) else text


def index_parts(index: Any) -> tuple[Any, ...]:
    return () if index is None else index if isinstance(index, tuple) else (index,)


def index_label(index: Any) -> str:
    """The members joined by `|`. A bar inside a name is escaped with a backslash."""
    return "|".join(str(part).replace("\\", "\\\\").replace("|", "\\|") for part in index_parts(index))


def split_label(label: str) -> list[str]:
    parts = re.findall(r"((?:[^|\\]|\\.)*)\|", label + "|", flags=re.DOTALL) if label else []
    return [re.sub(r"\\(.)", r"\1", part) for part in parts]


def entry_name(name: str, index: Any) -> str:
    parts = index_parts(index)
    return f"{name}[{','.join(map(str, parts))}]" if parts else name


def folded(name: object) -> str:
    """A name with letter case and spacing evened out."""
    return unicodedata.normalize("NFC", " ".join(str(name).split())).casefold()


def split_list(text: str) -> list[str]:
    """Splits at commas outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def split_lists(texts: str | Iterable[str]) -> list[str]:
    """The distinct entries of one list, or of several."""
    texts = [texts] if isinstance(texts, str) else texts
    return list(dict.fromkeys(entry for text in texts for entry in split_list(text)))


def take_name(wanted: str, taken: set[str]) -> str:
    """With a suffix if it is taken. The result is added to `taken`."""
    name = wanted
    while name in taken:
        name = f"{wanted}_{len(taken)}" if name == wanted else f"{name}_"
    taken.add(name)
    return name
