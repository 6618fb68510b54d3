"""Decides which words of an LP file are names, though they look like terms: `2x`, `buy_2025-01`, `a>b`.

Gurobi writes any name as it is, and parts terms by spaces alone. People leave spaces out. The file must show which.
"""

import re
from collections.abc import Iterator

from models.errors import abridged
from models.files.matrix import Fault, shown

# Every repeat is possessive or bounded, so no text can make a match take long.
INDEX = r"\[(?:[^\s\[\]]|\[[^\s\[\]]{0,255}+\]){0,255}+\]"
NAME = rf"[^\s\d.+\-*^<>=:\[\]](?:[^\s+\-*^<>=:\[\](]++|{INDEX}|\([^\s)<>=]{{0,255}}+\)|\()*+"
NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+"
GUROBI = "LP format - for model browsing"
"""In a comment of every file that it writes."""
TYPESET = "−–—≤≥×·"
_OWN_WORDS = r"(?i:(?:priority|weight|abstol|reltol)=\S++|multi-objectives?|semi-continuous|semi-integers?)"
_PLAIN = re.compile(rf"[+-]?+(?:{NUMBER}|{NAME})?+|[^\w\s]++|(?:\^|/|\]/)2|[<>=:]++[+-]?+{NUMBER}|{_OWN_WORDS}")
_MEMBER, _NAME = re.compile(rf"(\S+):[+-]?+{NUMBER}"), re.compile(rf"(?:{NUMBER})?+({NAME})")
_TERM = re.compile(rf"[+-]*+(?:{NUMBER}\*?+)?+({NAME})(?:\^2)?+")
_AFTER_A_NUMBER = re.compile(rf"(?<!\S)[+-]?+{NUMBER}[ \t]++(?=(\d\S*+))")
_SPACED_TERM = re.compile(rf"(?<!\S)[+-](?:{NUMBER})?+[ \t]++[^\s<>=]")
_DECLARATIONS = re.compile(r"(?im)^(?:bounds?|binar(?:y|ies)|generals?|integers?|semi\S*+(?: \w++)?|sos)[ \t]*+$")
_HYPHENATED = re.compile(rf"{NAME}(?:-(?:{NUMBER})?+(?:{NAME})?+)++")
_HIDDEN = {ord(each): 0xE001 + at for at, each in enumerate("+-*^<>=:[]()")}
_MARK, _SHOWN = "\ue000", {code: own for own, code in _HIDDEN.items()} | {0xE000: None}
"""Characters for private use stand in for operators while a file is read."""


def as_written(name: str) -> str:
    return name.translate(_SHOWN) if _MARK in name else name


def with_plain_names(text: str, is_gurobis: bool) -> tuple[str, list[str]]:
    """The text with those names disguised as usual ones, and a note where that rests on a guess."""
    words = set(text.split())
    odd = {own for word in words if not _is_plain(own := _name_in(word)) and not word.endswith(":")}
    names, guessed = set(_proven(text, odd)), []
    labels = {word[:-1] for word in words if is_gurobis and word.endswith(":") and re.search(r"\w.*[<>=:].", word)}
    alone = {found[1] for word in words - names if (found := _TERM.fullmatch(word))} if odd else set()
    is_spaced = bool(odd and _SPACED_TERM.search(text)) and not any(
        re.search(r"\w[+<>=^]|\d\*", own) for own in odd - names
    )
    for word in sorted(odd - names):
        is_known, is_hyphenated = alone.issuperset(_NAME.findall(word)), bool(_HYPHENATED.fullmatch(word))
        parts = re.split(f"[{TYPESET}]", word)
        # A dash within a name is harmless, unless it parts variables.
        if re.search(r"[≤≥]|^[+-]?+\d++,\d", word) or (parts[1:] and any(_is_term(each, alone) for each in parts)):
            raise _fault(text, word, "write numbers with a decimal point, and signs as in ASCII")
        if parts[1:] and re.fullmatch(NAME, word) or word.partition(":")[2] in alone:
            continue
        is_whole_word = is_gurobis and not (is_hyphenated and is_known) and not _restates(word, words)
        if is_whole_word or (is_spaced and not is_known and re.fullmatch(rf"{NAME}(-\d++)++", word)):
            guessed.append(word)
        elif (is_gurobis and not re.search(r"\w[+<>=]", word)) or (is_hyphenated and is_spaced and not is_known):
            raise _fault(
                text, word, "it could be one name, or terms. Put spaces between terms, or give the name a bound"
            )
    if not (names := names | labels | set(guessed)):
        return text, []

    def disguised(found: re.Match[str]) -> str:
        own = _name_in(word := found[0]).removesuffix(":")
        return _MARK + own.translate(_HIDDEN) + word[len(own) :] if own in names else word

    note = f"By the way that this file is spaced, each of these is read as one name: {abridged(guessed)}."
    return re.sub(r"\S++", disguised, text), [note] * bool(guessed)


def _name_in(word: str) -> str:
    """A member of an ordered set comes with its weight."""
    return found[1] if ":" in word and (found := _MEMBER.fullmatch(word)) else word


def _is_plain(word: str) -> bool:
    return bool(_PLAIN.fullmatch(word)) and (word.isascii() or not any(each in word for each in TYPESET))


def _is_term(part: str, alone: set[str]) -> bool:
    """Whether a word that is split at a typeset sign reads as terms there."""
    return not part or part.lstrip("0123456789.") in alone


def _restates(word: str, words: set[str]) -> bool:
    """Whether it could be made of names that stand alone elsewhere."""
    return bool(parts := _NAME.findall(word)) and words.issuperset(parts)


def _proven(text: str, odd: set[str]) -> Iterator[str]:
    """Those that stand where only a name can: in a bound or a list, or with a digit first after a coefficient."""
    if odd and (start := _DECLARATIONS.search(text)):
        declared = odd.intersection(map(_name_in, text[start.end() :].split()))
        yield from (word for word in declared if not re.search(r"[<>=]|::|^[+-]|^\d++,\d", re.sub(INDEX, "", word)))
    if any(word[0].isdigit() for word in odd):
        yield from (word for word in odd.intersection(_AFTER_A_NUMBER.findall(text)) if not re.search("[<>=:]", word))


def _fault(text: str, word: str, advice: str) -> Fault:
    found = re.search(rf"(?<!\S){re.escape(word)}(?![^\s:])", text)
    return Fault(text.count("\n", 0, found.start() if found else 0) + 1, f"cannot read {shown(word)}: {advice}")
