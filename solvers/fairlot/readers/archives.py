"""Zip files that are not xlsx workbooks. Google Forms hands out its CSV inside one."""

import io
import struct
import zipfile
import zlib

from fairlot.errors import ProblemError
from fairlot.limits import Limits
from fairlot.readers.source import Source

ZIP_START = b"PK\x03\x04"
ZIP_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError),
    *(LookupError, ValueError, OverflowError, RuntimeError),
)
"""What zipfile raises on a file that breaks the format."""
STREAMED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""Other methods unpack a whole block at once, whatever size is asked for."""
_TELLING_PARTS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
    "word/document.xml": "a Word document",
}


def unzipped(source: Source, notes: list[str], limits: Limits) -> Source:
    """Return the table in a zip file that holds just that, and any other file as it is."""
    if not source.data.startswith(ZIP_START):
        return source
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            parts = [part for part in archive.infolist() if not part.filename.startswith("__MACOSX/")]
            for part in parts:
                if what := _TELLING_PARTS.get(part.filename):
                    raise ProblemError(source.label, f"this is {what}. Save it as xlsx or CSV.")
            if len(parts) != 1 or parts[0].compress_type not in STREAMED:
                return source
            inner = Source(f"{source.name}/{parts[0].filename}", b"")
            if inner.suffix not in ("csv", "tsv"):
                return source
            limits.enforce("file_bytes", parts[0].file_size, inner.label, "bytes")
            with archive.open(parts[0]) as stream:
                # Asking for all of it would unpack all of it, before the declared size cuts it short.
                inner = inner._replace(data=stream.read(parts[0].file_size))
    except ProblemError:
        raise
    except ZIP_DAMAGE:
        return source
    notes.append(f"The table is {inner.label}, inside the zip file.")
    return inner
