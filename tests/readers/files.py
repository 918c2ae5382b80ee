"""Write rows as files, and read them back."""

import csv
import io
import zipfile

import openpyxl
import pytest

from fairlot import ProblemError
from fairlot.readers import Question, read_bytes

AWKWARD_NAMES = [
    "=1+1",
    "<script>alert(1)</script>",
    'O\'Neil, "Jo"',
    "שרה כהן",
    "محمد علي",
    "@x;-y",
    "<r>a</r>",
    "@SUM(A1)",
    "<email>",
]


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def read(content, name="in.csv", **options):
    """A second file may be given as its text alone."""
    for option in ("items", "categories", "priorities", "conflicts"):
        if isinstance(options.get(option), str):
            options[option] = (f"{option}.csv", options[option].encode())
    return read_bytes(content.encode() if isinstance(content, str) else content, name, **options)


def agents(content, name="in.csv", **options):
    return {agent.pop("name"): agent for agent in read(content, name, **options).to_dict()["agents"]}


def notes(content, name="in.csv", **options):
    return "\n".join(read(content, name, **options).notes)


def refusal(content, name="in.csv", **options):
    with pytest.raises(ProblemError) as caught:
        read(content, name, **options)
    return str(caught.value)


def problems(content, name="in.csv", **options):
    """Return the one reading of a file; or, after a question, the reading that each answer selects."""
    try:
        return [read(content, name, **options)]
    except Question as question:
        assert 1 <= len(question.answers) <= 3, question
        return [read(content, name, **options | answer.options) for answer in question.answers]


def readings(content, name="in.csv", **options):
    found = (problem.to_dict()["agents"] for problem in problems(content, name, **options))
    return [{agent.pop("name"): agent for agent in agents} for agents in found]
