"""From a file on disk to UTF-8 with plain line ends: compression and encodings."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from motepilot.errors import InputError

MAX_BYTES = 2**30
"""The most that a file may hold once it is unpacked."""

_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32 first: its little-endian mark starts like UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"PAR1\x15": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"SQLite format": "a database",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    try:
        with path.open("rb") as file:
            return _limited(path, gzip.open(file) if file.peek(2)[:2] == _GZIP else file)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzip data is damaged or cut short.\nCopy or compress the file again."
        ) from error
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}.\nGive the path of a file that you may read."
        ) from error


def to_utf8(path: Path, data: bytes) -> tuple[bytes, list[str]]:
    """The text with no byte-order mark and "\\n" for line ends, and warnings about it."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}, not text.\nSave the table as CSV.")
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: the {encoding.upper()} text is damaged or cut short.\n"
                "Save the table again, as CSV in UTF-8."
            ) from error
    if b"\r" in data:  # two returns are what Python's csv module writes on Windows by mistake
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (position := data.find(b"\0")) >= 0:
        raise InputError(
            f"{path}:{_line_at(data, position)}: this is binary data, not text.\n"
            "Save the table as CSV, or remove the damaged line."
        )
    # Files that were joined end to end have a mark at each seam; DOS ends a file with Ctrl-Z.
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        around = data[max(error.start - 12, 0) : error.start].rpartition(b"\n")[2]
        around += data[error.start : error.start + 12].partition(b"\n")[0]
        warning = (
            f"{path}:{_line_at(data, error.start)}: the text is not UTF-8, so it was read as "
            f'Windows-1252: "{around.decode("cp1252", "replace")}". If that looks wrong, save the '
            "file as UTF-8."
        )
        # Byte by byte, so that one stray byte does not garble the UTF-8 around it.
        return data.decode(errors="surrogateescape").translate(_WINDOWS_1252).encode(), [warning]
    return data, []


def _limited(path: Path, file: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while block := file.read(2**24):
        if content.tell() + len(block) > MAX_BYTES:
            raise InputError(
                f"{path}: it holds more than {MAX_BYTES // 2**20} MB of data.\n"
                "Split it, and import the parts one by one."
            )
        content.write(block)
    return content.getvalue()


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1
