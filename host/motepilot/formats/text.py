"""From a file on disk to UTF-8 with plain line ends, a block at a time, within limits on size."""

import codecs
import gzip
import itertools
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from motepilot.errors import InputError
from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.progress import Progress, silent

MAX_BYTES = 2**30
"""The most that a file may hold once it is unpacked, if it is read as a whole."""
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
"""What a damaged zip archive may raise."""

_BLOCK_BYTES = 2**22
_LONGEST_LINE = 2**24
_MOST_COMPRESSION = 200  # Tables of readings shrink by 5 to 30.
_UNSUSPECTED_BYTES = 2**27  # A matrix that is nearly all "inf" shrinks further.

_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32 first: its little-endian mark starts like UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet",
    b"PAR1\x15": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"SQLite format": "a database",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# The no-break space, degree, plus-minus and micro signs, which Windows' code pages agree on.
_IN_EVERY_CODE_PAGE = set("\udca0\udcb0\udcb1\udcb5")
# What Western text never has: a byte with no meaning, three accents in a row, a sign amid a word.
_NOT_WESTERN = re.compile(
    "[\udc81\udc8d\udc8f\udc90\udc9d]|[\udca1-\udcff]{3}"
    "|[A-Za-z][\udc80-\udc89\udc8b\udc93\udc94\udca1-\udcaf\udcb8\udcb9\udcbb-\udcbf]+[a-z]"
)
_NAME_THE_ENCODING = "Save it as UTF-8. Or name its --encoding, such as cp1250 or cp1251."


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    return b"".join(read_blocks(path, MAX_BYTES))


def to_utf8(path: Path, data: bytes, hints: Hints = NO_OPTIONS) -> tuple[bytes, list[str]]:
    """The text with no byte-order mark and "\\n" for line ends, and warnings about it."""
    warnings: list[str] = []
    return b"".join(utf8_blocks(path, [data], warnings.append, hints)), warnings


def read_blocks(path: Path, most: int, progress: Progress = silent) -> Iterator[bytes]:
    """The content in blocks, unpacked if it is gzipped. More than `most` bytes are refused."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            check_size(path, size, most)
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file
            held, unpacked = [], 0
            while block := source.read(_BLOCK_BYTES):
                held.append(block)
                unpacked += len(block)
                packed = file.tell() if size else unpacked
                check_size(path, unpacked, most, packed)
                progress(f"Reading {path.name}", packed / size if size else None)
                # What may be a bomb is held back, as it is far quicker to unpack than to parse.
                if unpacked <= _MOST_COMPRESSION * packed:
                    yield from held
                    held = []
            yield from held
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzip data is damaged or cut short.\nCopy or compress the file again."
        ) from error
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}.\nGive the path of a file that you may read."
        ) from error


def check_size(path: Path, unpacked: int, most: int, packed: int | None = None) -> None:
    """Refuse content that is too large, or that unpacks as only a bomb does."""
    if unpacked > most:
        raise InputError(
            f"{path}: it holds more than {most // 2**20:,} MB of data.\n"
            "Split it, and import the parts one by one."
        )
    if packed is not None and unpacked > max(_UNSUSPECTED_BYTES, _MOST_COMPRESSION * packed):
        raise InputError(
            f"{path}: it unpacks to over {_MOST_COMPRESSION} times its size, and to more than "
            f"{_UNSUSPECTED_BYTES // 2**20} MB.\nIf it is a real table, give it as plain CSV."
        )


def utf8_blocks(
    path: Path, blocks: Iterable[bytes], warn: Callable[[str], None], hints: Hints = NO_OPTIONS
) -> Iterator[bytes]:
    """`to_utf8` in blocks of whole lines. Text that shows its encoding overrules the hints."""
    blocks = iter(blocks)
    first = next(blocks, b"")
    for start, kind in _NOT_TEXT.items():
        if first.startswith(start):
            raise InputError(f"{path}: this is {kind}, not text.\nSave the table as CSV.")
    blocks = itertools.chain([first], blocks)
    encoding = _evident_encoding(first) or hints.encoding
    remedy = hints.advice(_NAME_THE_ENCODING)
    if encoding and codecs.lookup(encoding).name != "utf-8":
        blocks = _recoded(path, blocks, encoding, remedy)
    line, warned = 1, False
    for block in _whole_lines(path, blocks):
        if (position := block.find(b"\0")) >= 0:
            line += block.count(b"\n", 0, position)
            raise InputError(
                f"{path}:{line}: this is binary data, not text.\n"
                "Save the table as CSV, or remove the damaged line."
            )
        if not block.isascii():
            # Files that were joined end to end have a mark at each seam.
            block, warning = _mended(path, block.replace(codecs.BOM_UTF8, b""), line, remedy)
            if warning and not warned:
                warn(warning)
                warned = True
        yield block.removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z
        line += block.count(b"\n")


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    # Accents in any other encoding are hardly ever valid UTF-8.
    if not data.isascii() and "\ufffd" not in data.decode(errors="replace")[:-1]:
        return "utf-8"
    return None


def _recoded(path: Path, blocks: Iterable[bytes], encoding: str, remedy: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise InputError(
            f"{path}: the {encoding.upper()} text is damaged or cut short, or is in another "
            f"encoding.\n{remedy}"
        ) from error


def _whole_lines(path: Path, blocks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        if len(rest) > _LONGEST_LINE:
            raise InputError(
                f"{path}: a line is longer than {_LONGEST_LINE // 2**20} MB.\nCheck the file."
            )
        block = rest + block
        text = block.rstrip(b"\r")  # the next block may hold the rest of this line end
        text, returns = _with_plain_line_ends(text), block[len(text) :]
        end = text.rfind(b"\n") + 1
        rest = text[end:] + returns
        if end:
            yield text[:end]
    if rest:
        yield _with_plain_line_ends(rest)


def _with_plain_line_ends(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    # Two returns are what Python's csv module writes on Windows by mistake.
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _mended(path: Path, block: bytes, line: int, remedy: str) -> tuple[bytes, str | None]:
    """Bytes that are not UTF-8 are read as Windows-1252, unless that gives nonsense."""
    text = block.decode(errors="surrogateescape")
    strays = set(_STRAY_BYTE.findall(text))
    if not strays:
        return block, None

    def quoted(position: int) -> tuple[str, str]:
        before, after = text[max(position - 12, 0) : position], text[position : position + 12]
        around = before.rpartition("\n")[2] + after.partition("\n")[0]
        number = line + text.count("\n", 0, position)
        return f"{path}:{number}: the text is not UTF-8", around.translate(_WINDOWS_1252)

    warning = None
    if doubtful := strays - _IN_EVERY_CODE_PAGE:
        if nonsense := _NOT_WESTERN.search(text):
            fault, around = quoted(nonsense.start())
            raise InputError(f'{fault}, and as Windows-1252 it is "{around}".\n{remedy}')
        fault, around = quoted(min(map(text.index, doubtful)))
        warning = (
            f'{fault}, so it was read as Windows-1252: "{around}". Does that look wrong? {remedy}'
        )
    for stray in strays:  # one by one, so that a stray byte does not garble the UTF-8 around it
        text = text.replace(stray, _WINDOWS_1252[ord(stray)])
    return text.encode(), warning
