"""Decoding a user's text file of numbers."""

import codecs
import re
from pathlib import Path

MAX_BYTES = 10_000_000
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes")
    return content


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-8-sig"
    # Digits are the same in every code page, so only a title can be garbled.
    text = content.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("it is not plain text (save it as UTF-8)")
    return text.replace("−", "-").rstrip("\x1a")
