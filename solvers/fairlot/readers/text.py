"""From bytes to text: a byte-order mark, then UTF-16 by its zeros, then strict UTF-8, then a stated guess."""

import codecs
import re
from itertools import islice

from fairlot.errors import ProblemError, quote
from fairlot.readers.codepages import SAVE_AS_UTF8
from fairlot.readers.questions import Advice, Mendable

# The marks of UTF-32 begin with those of UTF-16, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")
_FENCED = re.compile(r"(\s*+)```[\w-]* *(\n.*\n)```\s*", re.DOTALL)
_SAMPLE_BYTES = 20_000
_SAMPLE_LINES = 200


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text, with every line ending in a line feed. A byte-order mark overrules `encoding`."""
    stated = encoding and _known(encoding)
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        text = _strictly(data, marked)
        if marked != "utf-8" or stated not in (None, "utf-8"):
            notes.append(f"The text is {marked.upper()}, as its byte-order mark says.")
    elif stated:
        text = _strictly(data, stated)
    elif wide := _wide_encoding(data[:_SAMPLE_BYTES]):
        text = _strictly(data, wide)
        notes.append(f"The text was read as {wide.upper()}.")
    else:
        text = _unmarked(data, notes)
    # Old Windows programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise Mendable(
            f"line {line}",
            f"{quote(control[0])} is not text.",
            Advice("Save the file as CSV or xlsx, or set the option encoding.", ("encoding",)),
        )
    # Text copied from a message may bring its code fence. Line numbers stay as they are.
    fenced = _FENCED.fullmatch(text)
    return fenced[1] + fenced[2] if fenced else text


def _known(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in _NOT_FOR_FILES:
            b"text".decode(name, "replace")
            return name
    except (LookupError, ValueError):
        pass
    raise ProblemError("encoding", f"{quote(encoding)} is not an encoding. Try utf-8 or windows-1252.")


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Mendable(f"line {line}", f"not valid {encoding} text.", SAVE_AS_UTF8) from None


def _wide_encoding(sample: bytes) -> str | None:
    """Separators and digits are ASCII in any language, so their other bytes are zero."""
    if wide := _ZEROS.get(tuple(byte == 0 for byte in sample[:4])):
        return wide
    sample = sample.rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), len(sample) // 20):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    lines = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    telling = b"\n".join(islice(lines, _SAMPLE_LINES))[:_SAMPLE_BYTES]
    as_utf8 = telling.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) >= 3 * broken or _has_utf8_line(telling):
        # UTF-8 with some damage: any code page would garble the rest.
        return _strictly(data, "utf-8")
    from fairlot.readers.codepages import guess_code_page

    return _strictly(data, guess_code_page(telling, notes))


def _has_utf8_line(lines: bytes) -> bool:
    """Whether some line has a Latin word in UTF-8, which no code page produces by chance."""
    decoded = lines.decode(errors="replace").split("\n")
    return any(re.search("[a-z]{2}[À-ž]", line) and "\ufffd" not in line for line in decoded)
