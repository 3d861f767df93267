"""Writing a file so that a reader, or a crash, finds all of it or none of it."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from motepilot.errors import InputError

_Kind = TypeVar("_Kind")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` if the block ends well."""
    if path.exists() and not path.is_file():
        yield path  # a device or a pipe can only be written to, and a folder must fail
        return
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(path)  # the user has never heard of the draft
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def read_document(path: Path, kind: type[_Kind], version: int) -> _Kind:
    """A small JSON file with a version and the fields of a dataclass.

    A missing file gives the defaults. `version` is the newest that `kind` can hold.
    """
    try:
        content = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
        if msgspec.convert(content.get("version"), int) <= version:
            return msgspec.convert(content, kind)
    except FileNotFoundError:
        return kind()
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this file is damaged ({error}).\nCorrect it, or delete it to start afresh."
        ) from error
    raise InputError(f"{path}: a newer Motepilot wrote this file.\nUpgrade Motepilot.")


def write_document(path: Path, content: object, version: int) -> None:
    text = msgspec.json.encode({"version": version} | msgspec.to_builtins(content))
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(msgspec.json.format(text) + b"\n")
