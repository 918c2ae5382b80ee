"""From the roles and words that an organiser picks above a sheet to the options for reading it."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from fairlot.errors import ProblemError
from fairlot.readers.options import as_text, parse_read_options
from fairlot.readers.tables.roles import CATEGORY_ROLES, HEADER_ROW, ITEM_ROLES, PREFERENCE_ROLES

Form = dict[str, str]


class Sheet(NamedTuple):
    title: str
    file: str
    """The field of its file."""
    option: str
    """The option that holds its roles. The field above a column is `option.LETTER`."""
    roles: Mapping[str, str]


_PERIODS = {f"choice:Period {number}": f"A choice for period {number}" for number in range(1, 5)}
_PRIORITY_ROLES = {
    "name": "Item or supervisor",
    "choice": "A person, best first",
    "ranking": "A list, best first",
    "mark": "One person's rank or score",
    "item": "The row's person",
    "person": "One item's ranks or scores",
    "ignore": "Left out",
}
# A quota needs more words than a list can offer, so it is typed.
_PICKED_ITEM_ROLES = {role: label for role, label in ITEM_ROLES.items() if not role.startswith("quota")}
SHEETS = {
    "preferences": Sheet("Preferences", "file", "columns", PREFERENCE_ROLES | _PERIODS),
    "items": Sheet("Items", "items", "item_columns", _PICKED_ITEM_ROLES),
    "categories": Sheet("Categories", "categories", "category_columns", CATEGORY_ROLES),
    "priorities": Sheet("Priorities", "priorities", "priority_columns", _PRIORITY_ROLES),
}
MEANINGS = {
    "eager": "Wanted most",
    "yes": "Wanted",
    "maybe": "If need be",
    "reluctant": "Rather not",
    "no": "Last of all",
    "conflict": "Never",
    "blank": "No answer",
}


def revised(entries: Form, reading: Mapping[str, Any], replaced: Collection[str]) -> Form:
    """Return the form with what was picked on the page that showed `reading`.

    A sheet's roles are stated only once one of them is changed, so that until then every check applies.
    `replaced` names the files that have changed since, whose roles and answers no longer hold.
    """
    picks = tuple(f"{option}." for option in ("marks", *(sheet.option for sheet in SHEETS.values())))
    form = {name: text for name, text in entries.items() if not name.startswith(picks) and name != "answer"}
    for purpose, sheet in SHEETS.items():
        if sheet.file in replaced:
            form.pop(sheet.option, None)
        elif outline := reading.get("tables", {}).get(purpose):
            form |= _roles(entries, sheet, outline) | _marks(entries, form, outline.get("words", ()), sheet)
    answers = {str(number): answer for number, answer in enumerate(reading.get("answers", ()))}
    if not replaced and (answer := answers.get(entries.get("answer", ""))):
        form |= answer["options"]
    return form


def _roles(entries: Form, sheet: Sheet, outline: Mapping[str, Any]) -> Form:
    shown = {column["letter"]: column["role"] or "ignore" for column in outline["columns"]}
    picked = {letter: entries.get(f"{sheet.option}.{letter}") or role for letter, role in shown.items()}
    if picked == shown:
        return {}
    if sheet.option != "columns":
        return {sheet.option: as_text({HEADER_ROW: str(outline["header_row"])} | picked | outline["hidden"])}
    frame = {name: str(row) for name, row in outline["frame"].items() if not entries.get(name)}
    return frame | {sheet.option: as_text(picked | outline["hidden"])}


def _marks(entries: Form, form: Form, words: list[dict[str, str]], sheet: Sheet) -> Form:
    picked = {each["word"]: entries.get(f"marks.{k}", "").strip() for k, each in enumerate(words)}
    changed = {
        each["word"]: picked[each["word"]]
        for each in words
        if picked[each["word"]] not in ("", each["meaning"])
    }
    if not changed or sheet.option != "columns":
        return {}
    try:
        before = parse_read_options({"marks": form.get("marks")}).marks or {}
    except ProblemError:
        return {}  # The reading will say what is wrong with the typed marks.
    return {
        "marks": as_text({word: meant for word, meant in before.items() if word not in changed} | changed)
    }
