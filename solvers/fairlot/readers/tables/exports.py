"""Survey tools that spread their headings over several rows. They become one row of "Question [Item]"."""

from collections import Counter
from dataclasses import replace

from fairlot.readers.tables.table import Row, Table


def with_one_header(table: Table, notes: list[str]) -> Table:
    """Return any other table as it is."""
    top = table.rows[:3]
    if len(top) == 3 and all(cell.startswith('{"ImportId"') for cell in top[2].filled):
        tool, header, spent = "Qualtrics", Row(top[1].number, _qualtrics(top[1].cells)), 3
    elif len(top) > 1 and top[0].cells[:2] == ["Respondent ID", "Collector ID"] and not top[1].cells[0]:
        tool, header, spent = "SurveyMonkey", Row(top[0].number, _survey_monkey(top[0], top[1])), 2
    else:
        return table
    notes.append(f"The first {spent} rows are headings, as {tool} writes them.")
    return replace(table, rows=[header, *table.rows[spent:]])


def _qualtrics(headings: list[str]) -> list[str]:
    """Each column of a grid is headed "Question - Item", and either part may hold a dash of its own."""
    stems = Counter(stem for heading in headings for stem in _stems(heading))
    shared = Counter(_stems(heading)[0] for heading in headings if " - " in heading)

    def bracketed(heading: str) -> str:
        own = _stems(heading)
        if not own or shared[own[0]] < 2:
            return heading
        question = [stem for stem in own if stems[stem] == shared[own[0]]][-1]
        return f"{question} [{heading[len(question) + 3 :]}]"

    return [bracketed(heading.removesuffix(" - Selected Choice")) for heading in headings]


def _stems(heading: str) -> list[str]:
    parts = heading.split(" - ", 8)
    return [" - ".join(parts[:end]) for end in range(1, len(parts))]


def _survey_monkey(questions: Row, parts: Row) -> list[str]:
    """A question stands above the first of its columns only."""
    headings, asked = [], ""
    for question, part in zip(questions.cells, parts.cells, strict=True):
        asked = question or asked
        headings.append(question if part in ("", "Response", "Open-Ended Response") else f"{asked} [{part}]")
    # The "Respondent ID" is new for each response, so it must not tell people apart.
    return ["Response ID", *headings[1:]]
