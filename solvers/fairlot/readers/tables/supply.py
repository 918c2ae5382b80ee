"""Add tables of items and of categories, with their copies and limits, to a problem of any format."""

import re
from collections import defaultdict
from typing import Any

from fairlot.errors import ProblemError, quote, quote_some, suggestion
from fairlot.readers.draft import Draft
from fairlot.readers.tables.lists import rare_sign, split_list
from fairlot.readers.tables.records import Record
from fairlot.readers.tables.table import fold
from fairlot.wording import counted


class _Items:
    """A draft's items, as objects that can be added to."""

    def __init__(self, draft: Draft) -> None:
        self.list = draft.members("items")
        self.exact = {item["name"]: item for item in self.list}
        self.folded = {fold(name): item for name, item in self.exact.items()}

    def find(self, name: str, place: str, advice: str = "") -> dict[str, Any]:
        item: dict[str, Any] | None = self.exact.get(name) or self.folded.get(fold(name))
        if item is None:
            raise ProblemError(
                place, f"{quote(name)} is not an item.{advice or suggestion(name, self.exact)}"
            )
        return item


def add_items(draft: Draft, records: list[Record]) -> None:
    """Add the table's copies and limits to the items that the problem has; or all, if it has none."""
    for record in records:
        _resolve_priority(record, draft)
    if not draft.document.get("items"):
        draft.document["items"] = [record.fields for record in records]
        draft.origins["items"] = lambda position: records[position].place
    else:
        _join(draft, records)
    if any("clash" in record.asides for record in records):
        draft.extend("clashes", _clashes(records, _Items(draft)))


def _resolve_priority(record: Record, draft: Draft) -> None:
    if cell := record.asides.get("priority"):
        known = draft.people()
        names = split_list(cell, known, rare_sign([cell], known))
        record.fields["priority"] = draft.ranking_of(names, record.place)


def _clashes(records: list[Record], items: _Items) -> list[list[str]]:
    """A cell names the items that this one clashes with, or else labels that clashing items share."""
    cells = [(record, split_list(record.asides.get("clash", ""), items.folded)) for record in records]
    named = [fold(name) in items.folded for _, names in cells for name in names]
    groups = defaultdict(list)
    for record, names in cells:
        own = items.find(record.fields["name"], record.place)["name"]
        for name in names:
            if 2 * sum(named) > len(named):
                pair = sorted({own, items.find(name, record.place)["name"]})
                groups["\n".join(pair)] = pair
            else:
                groups[fold(name)].append(own)
    return [list(dict.fromkeys(names)) for names in groups.values() if len(set(names)) > 1]


def _join(draft: Draft, records: list[Record]) -> None:
    items, places = _Items(draft), {}
    for place, fields, _ in records:
        item = items.find(fields["name"], place)
        item |= {**fields, "name": item["name"]}
        places[item["name"]] = place
    draft.origins["items"] = lambda position: places.get(items.list[position]["name"], draft.label)
    if absent := [name for name in items.exact if name not in places]:
        draft.notes.append(f"Not in the table of items, and left as they are: {quote_some(absent)}.")


def add_categories(draft: Draft, label: str, records: list[Record], by_number: bool) -> None:
    """With `by_number`, as in a PrefLib .dat, a category lists its items by position, from 0."""
    items, categories = _Items(draft), dict[str, Any]()
    before = {fold(str(item["category"])) for item in items.list if item.get("category") is not None}
    for record in records:
        _resolve_priority(record, draft)
        place, fields, asides = record
        name, members = fields.pop("name"), asides.get("items", "")
        categories[name] = fields
        for item in _members(members, items, by_number, draft, place):
            if fold(str(item.setdefault("category", name))) != fold(name):
                raise ProblemError(
                    place,
                    f"{quote(item['name'])} is in the category {quote(item['category'])} already. "
                    "An item can be in one only.",
                )
    spellings = {fold(name): name for name in categories}
    for item in items.list:
        if isinstance(item.get("category"), str):
            item["category"] = spellings.get(fold(item["category"]), item["category"])
    if not before and not any("category" in item for item in items.list):
        raise ProblemError(
            label,
            'no item is in any category. Add a column "items" here, or "category" to the table of items.',
        )
    stated = draft.document.get("categories") or {}
    if not isinstance(stated, dict):
        raise ProblemError(f"{draft.label}, categories", f"expected an object, but found {quote(stated)}.")
    if replaced := [name for name in stated if stated[name] != categories.get(name, stated[name])]:
        draft.notes.append(f"The table replaces the limits of {quote_some(replaced)}.")
    draft.document["categories"] = stated | categories
    if outside := sum("category" not in item for item in items.list):
        draft.notes.append(f"In no category: {counted(outside, 'item')}.")


def _members(cell: str, items: _Items, by_number: bool, draft: Draft, place: str) -> list[dict[str, Any]]:
    if by_number:
        for number in (numbers := cell.replace(",", " ").split()):
            if not (number.isdecimal() and len(number) < 10 and int(number) < len(items.list)):
                raise ProblemError(
                    place, f"{quote(number)} is not an item: a .dat numbers them 0 to {len(items.list) - 1}."
                )
        return [items.list[int(number)] for number in numbers]
    numbered = bool(re.fullmatch(r"[\d ]+", cell)) and fold(cell) not in items.folded
    names = cell.split() if numbered else split_list(cell, items.folded)
    addable = draft.items_inferred and (not numbered or items.list[0]["name"].isdecimal())
    for name in names if addable else ():
        if fold(name) not in items.folded:
            items.list.append(items.folded.setdefault(fold(name), {"name": name}))
            draft.notes.append(f"{quote(name)} was added from the table of categories; nobody chose it.")
    advice = " A file whose name ends in .dat may list items by position, from 0." if numbered else ""
    return [items.find(name, place, advice) for name in names]
