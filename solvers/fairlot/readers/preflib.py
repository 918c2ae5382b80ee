"""PrefLib's soc, soi, toc, toi and cat files (Mattei and Walsh, 2013)."""

import re
from collections import Counter
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Mendable
from fairlot.readers.source import Source
from fairlot.readers.tables.decimals import readings
from fairlot.readers.tables.table import tidy
from fairlot.readers.tables.vocabulary import BLANK, Vocabulary, word_of
from fairlot.wording import counted

TYPES = ("soc", "soi", "toc", "toi", "cat")
_NUMBERED = re.compile(r"(ALTERNATIVE|CATEGORY) NAME (\d{1,9})")
_PLACE = re.compile(r"\s*+(?:\{([^{}]*+)\}|(\d++))\s*+(?:,|$)")
_CONFLICT = re.compile(r"(conflicts?|coi)( of interest)?", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    text: str


class _Header:
    def __init__(self, lines: list[_Line], label: str) -> None:
        self.label = label
        self.values: dict[str, _Line] = {}
        self.names: dict[str, dict[int, _Line]] = {"ALTERNATIVE": {}, "CATEGORY": {}}
        for number, text in lines:
            key, _, value = text.lstrip("#").partition(":")
            key, line = " ".join(key.upper().split()), _Line(number, value.strip())
            if not (numbered := _NUMBERED.fullmatch(key)):
                self.values[key] = line
            elif self.names[numbered[1]].setdefault(int(numbered[2]), line).text != line.text:
                raise ProblemError(f"{label}, line {number}", f"{key} is given twice. Keep one of the two.")

    def size(self, key: str) -> int | None:
        if key not in self.values:
            return None
        number, text = self.values[key]
        return _whole(text, f"{self.label}, line {number}", key)


def read_preflib(text: str, source: Source, options: Options, notes: list[str], limits: Limits) -> Draft:
    label = source.label
    stripped = (line.strip() for line in text.split("\n"))
    lines = [_Line(number, line) for number, line in enumerate(stripped, 1) if line]
    header = _Header([line for line in lines if line.text[0] == "#"], label)
    data_type = _data_type(header, source.suffix)
    items = _items(header, notes, limits)
    conflicts = {k - 1 for k, name in header.names["CATEGORY"].items() if _CONFLICT.fullmatch(name.text)}
    categories = header.size("NUMBER CATEGORIES") or len(header.names["CATEGORY"])
    scores = _scores(header, categories, options, notes) if data_type == "cat" else {}
    conflicts |= {k for k, score in scores.items() if score is None}

    agents: list[dict[str, Any]] = []
    agent_lines: list[int] = []
    entries, incomplete = 0, False
    for number, line in (line for line in lines if line.text[0] != "#"):
        place = f"{label}, line {number}"
        voters, order = _order(line, items, place)
        listed = sum(map(len, order))
        _check_shape(order, data_type, len(items), categories, place)
        entries += voters * max(listed, len(order))
        incomplete |= listed < len(items)
        limits.enforce("agents", len(agents) + voters, place, "agents")
        limits.enforce("entries", entries, place, "preference entries")
        answer = _answer(order, conflicts)
        if scores:
            del answer["ranking"]
            answer["values"] = {
                item: scores.get(k, 0) for k, tie in enumerate(order) if k not in conflicts for item in tie
            }
        agents += [{"name": f"Agent {len(agents) + k + 1}", **answer} for k in range(voters)]
        agent_lines += [number] * voters

    if (stated := header.size("NUMBER VOTERS")) not in (None, len(agents)):
        raise ProblemError(
            f"{label}, line {header.values['NUMBER VOTERS'].number}",
            f"NUMBER VOTERS is {stated}, but the lines add up to {len(agents)}. "
            "If the file is not cut short, correct that number.",
        )
    notes.append(
        f"Read as PrefLib {data_type}: {counted(len(agents), 'agent')}, numbered in the file's order, "
        f"and {counted(len(items), 'item')}."
    )
    if conflicts:
        notes.append("Items in the conflict category are forbidden.")
    if incomplete and data_type == "cat":
        notes.append("Items left off a line are unranked. If they are conflicts, keep unranked unacceptable.")
    origins = {"agents": lambda agent: f"{label}, line {agent_lines[agent]}"}
    return Draft(label, {"agents": agents, "items": items}, notes, dict(origins))


def _scores(header: _Header, categories: int, options: Options, notes: list[str]) -> dict[int, str | None]:
    """Return the score of each category, or None for a conflict; or nothing, if they stay ranks."""
    vocabulary = Vocabulary(options.marks, options.words == "scores")
    names = [
        header.names["CATEGORY"].get(k + 1, _Line(0, str(k + 1))).text for k in range(min(categories, 100))
    ]
    if not vocabulary.scored and not any(readings(meaning) for meaning in vocabulary.given.values()):
        return {}
    scores: dict[int, str | None] = {}
    for position, name in enumerate(names):
        meant = "conflict" if _CONFLICT.fullmatch(name) else vocabulary.meant(name)
        if word_of(meant) not in ("conflict", BLANK) and (meant == name or "point" not in readings(meant)):
            raise Mendable(
                header.label,
                f"the category {quote(name)} has no score.",
                Advice("Give it one in the option marks.", ("marks",)),
            )
        scores[position] = None if word_of(meant) == "conflict" else str(readings(meant).get("point", 0))
    said = ", ".join(f"{quote(names[k])} {score}" for k, score in scores.items() if score is not None)
    notes.append(f"Words count as numbers, which the option marks sets: {said}.")
    return scores


def _data_type(header: _Header, suffix: str) -> str:
    number, stated = header.values.get("DATA TYPE", _Line(0, ""))
    if not stated:
        return suffix if suffix in TYPES else "cat" if header.names["CATEGORY"] else "toi"
    if stated.lower() not in TYPES:
        raise ProblemError(
            f"{header.label}, line {number}",
            f"the DATA TYPE {quote(stated)} is not one of {', '.join(TYPES)}.",
        )
    return stated.lower()


def _items(header: _Header, notes: list[str], limits: Limits) -> list[str]:
    given = header.names["ALTERNATIVE"]
    size = header.size("NUMBER ALTERNATIVES") or max(given, default=0)
    if not size:
        raise ProblemError(
            header.label, 'a PrefLib file names its items in lines such as "# ALTERNATIVE NAME 1: Robotics".'
        )
    limits.enforce("items", size, header.label, "items")
    names = [f"Item {item + 1}" for item in range(size)]
    for item, (number, name) in given.items():
        if not 1 <= item <= size:
            raise ProblemError(
                f"{header.label}, line {number}", f"alternatives are numbered from 1 to {size}, not {item}."
            )
        names[item - 1] = tidy(name) or names[item - 1]
    uses = Counter(names)
    if len(uses) < size:
        notes.append("Alternatives that share a name have their numbers added to it.")
    return [name if uses[name] == 1 else f"{name} ({item})" for item, name in enumerate(names, 1)]


def _whole(text: str, place: str, what: str) -> int:
    text = text.strip()
    if not (text.isdecimal() and len(text) < 19):
        raise ProblemError(place, f"expected a whole number for {what}, but found {quote(text)}.")
    return int(text)


def _order(line: str, items: list[str], place: str) -> tuple[int, list[list[str]]]:
    """Read `13: 1,{4,3},2` as a count of voters and their groups of tied items."""
    voters, colon, rest = line.partition(":")
    if not colon:
        raise ProblemError(place, f'expected a line such as "13: 1,{{4,3}},2", but found {quote(line)}.')
    order, position = [], 0
    while position < len(rest):
        if not (group := _PLACE.match(rest, position)):
            raise ProblemError(place, f"expected a number or {{…}} at {quote(rest[position:].strip())}.")
        members = group[2] or group[1].strip()
        tie = [_whole(member, place, "an item") for member in members.split(",")] if members else []
        if stray := [item for item in tie if not 1 <= item <= len(items)]:
            raise ProblemError(place, f"{stray[0]} is not an item. They are numbered 1 to {len(items)}.")
        order.append([items[item - 1] for item in tie])
        position = group.end()
    return _whole(voters, place, "the count of voters"), order


def _check_shape(order: list[list[str]], data_type: str, items: int, categories: int, place: str) -> None:
    listed = [item for tie in order for item in tie]
    if len(set(listed)) < len(listed):
        raise ProblemError(place, f"{quote(Counter(listed).most_common(1)[0][0])} is listed more than once.")
    if data_type == "cat" and categories and len(order) != categories:
        raise ProblemError(
            place, f"expected {categories} categories, but found {len(order)}. Write an empty one as {{}}."
        )
    if data_type in ("soc", "toc") and len(listed) < items:
        raise ProblemError(
            place,
            f"a {data_type} line ranks all {items} items, but this one has {len(listed)}. "
            f"If that is meant, make the DATA TYPE {data_type[:2]}i.",
        )
    if data_type in ("soc", "soi") and any(len(tie) > 1 for tie in order):
        raise ProblemError(
            place, f"a {data_type} line has no ties. If they are meant, make the DATA TYPE t{data_type[1:]}."
        )


def _answer(order: list[list[str]], conflicts: set[int]) -> dict[str, Any]:
    return {
        "ranking": [tie[0] if len(tie) == 1 else tie for k, tie in enumerate(order) if k not in conflicts],
        "forbidden": [item for k, tie in enumerate(order) if k in conflicts for item in tie],
    }
