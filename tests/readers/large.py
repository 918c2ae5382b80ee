"""Inputs that reach a limit exactly, or pass it by the least step.

`python -m tests.readers.large CASE EXTRA` tries one at the limits in force, with memory and CPU time capped.
"""

import io
import json
import resource
import sys
import zipfile

from fairlot.documents import load_json
from fairlot.errors import LimitError
from fairlot.limits import Limits
from fairlot.problem import settle
from fairlot.readers import read_bytes
from tests.readers.files import as_xlsx, zipped

MOST_MEMORY = 4 * 2**30
MOST_SECONDS = 180
WIDTH = 200


def _read(content, **options):
    return read_bytes(content.encode() if isinstance(content, str) else content, "upload", **options)


def _names(count):
    return [f"n{k}" for k in range(count)]


def _json(agents, items, **fields):
    return _read(json.dumps({"agents": _names(agents), "items": items, **fields}))


def _preflib(items, *lines):
    return _read("\n".join([f"# NUMBER ALTERNATIVES: {items}", *lines]))


def agents_in_json(limits, extra):
    return len(_json(limits.agents + extra, ["a"]).agents) == limits.agents


def agents_in_a_table(limits, extra):
    rows = "".join(f"{name},a\n" for name in _names(limits.agents + extra))
    return len(_read("Name,Choice 1\n" + rows).agents) == limits.agents


def agents_by_a_preflib_count(limits, extra):
    return len(_preflib(1, f"{limits.agents + extra}: 1").agents) == limits.agents


def items_in_json(limits, extra):
    return len(_json(1, _names(limits.items + extra)).items) == limits.items


def items_in_a_table(limits, extra):
    rows = "".join(f"Ana,{name},yes\n" for name in _names(limits.items + extra))
    return len(_read("Name,Item,Bid\n" + rows).items) == limits.items


def items_in_preflib(limits, extra):
    return len(_preflib(limits.items + extra, "1: 1").items) == limits.items


def entries_by_a_preflib_count(limits, extra):
    line = f"{limits.entries // WIDTH}: {','.join(str(k + 1) for k in range(WIDTH))}"
    return len(_preflib(WIDTH, line, *["1: 1"] * extra).preferences.item) == limits.entries


def entries_by_unranked_last(limits, extra):
    problem = _json(limits.entries // WIDTH + extra, _names(WIDTH), unranked="last")
    return len(settle(problem).preferences.item) == limits.entries


def entries_by_copies(limits, extra):
    items = [{"name": name, "copies": limits.entries // WIDTH} for name in _names(WIDTH)]
    return _json(1, items + ["more"] * extra).copies.sum() == limits.entries


def entries_by_copies_for_each_agent(limits, extra):
    item = {"name": "a", "copies": WIDTH, "max_per_agent": WIDTH}
    return len(settle(_json(limits.entries // WIDTH + extra, [item])).agents) * WIDTH == limits.entries


def entries_as_cells(limits, extra):
    people = limits.entries // WIDTH - 1
    rows = "".join(name + ",x" * (WIDTH - 1) + "\n" for name in _names(people + extra))
    problem = _read(",".join(["Name", *_names(WIDTH - 1)]) + "\n" + rows)
    return len(problem.preferences.item) == people * (WIDTH - 1)


def depth_of_json(limits, extra):
    depth = limits.depth + extra
    return str(load_json("[" * depth + "]" * depth)).count("[") == limits.depth


def file_bytes_of_json(limits, extra):
    return _read('{"agents": ["Ana"], "items": ["a"]}'.ljust(limits.file_bytes + extra)).agents == ("Ana",)


def file_bytes_inside_a_zip(limits, extra):
    table = ("Name,Choice 1\nAna,a\n" + ("," * 999 + "\n") * (limits.file_bytes // 1000 - 1)).encode()
    return _read(zipped({"a.csv": table.ljust(limits.file_bytes + extra, b"\n")})).agents == ("Ana",)


def file_bytes_that_a_workbook_unpacks_to(limits, extra):
    """The filling is formatted empty cells, as a spreadsheet program writes them."""
    sheet = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(io.BytesIO(as_xlsx(Sheet1=[["Name", "Choice 1"], ["Ana", "a"]]))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    read_too = [
        name for name in parts if name.endswith((".rels", "workbook.xml", "styles.xml", "Strings.xml"))
    ]
    room = 4 * limits.file_bytes + extra - sum(max(len(parts[name]), 4096) for name in read_too)
    room -= len(parts[sheet])
    row = b"<row>" + b'<c r="A1000" s="1"/>' * 50 + b"</row>"
    filling = (row * (room // len(row))).ljust(room)
    parts[sheet] = parts[sheet].replace(b"</sheetData>", filling + b"</sheetData>")
    return _read(zipped(parts)).agents == ("Ana",)


CASES = {
    case.__name__: (case, limit)
    for limit, cases in {
        "AGENTS": (agents_in_json, agents_in_a_table, agents_by_a_preflib_count),
        "ITEMS": (items_in_json, items_in_a_table, items_in_preflib),
        "ENTRIES": (
            *(entries_by_a_preflib_count, entries_by_unranked_last, entries_as_cells),
            *(entries_by_copies, entries_by_copies_for_each_agent),
        ),
        "DEPTH": (depth_of_json,),
        "FILE_BYTES": (file_bytes_of_json, file_bytes_inside_a_zip, file_bytes_that_a_workbook_unpacks_to),
    }.items()
    for case in cases
}


def attempt(name, extra):
    """Return "whole" if all of the input was read, or the message that refused it."""
    try:
        return "whole" if CASES[name][0](Limits.from_environment(), extra) else "read, but not as it is"
    except LimitError as error:
        return str(error)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    print(attempt(sys.argv[1], int(sys.argv[2])))
    used = resource.getrusage(resource.RUSAGE_SELF)
    print(f"{used.ru_utime + used.ru_stime:.1f} s, {used.ru_maxrss // 1024} MB", file=sys.stderr)
