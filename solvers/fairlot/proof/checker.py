"""The offline checker of receipts, as one file."""

from pathlib import Path

PAGE = Path(__file__).with_name("checker.html")
CURVES = Path(__file__).with_name("signature.min.js")
"""Built from the library @noble/curves by `make checker`. Without it, the page says what it leaves out."""

_SLOT = b'<script id="curves">'


def checker_page() -> bytes:
    page = PAGE.read_bytes()
    return page.replace(_SLOT, _SLOT + CURVES.read_bytes()) if CURVES.exists() else page
