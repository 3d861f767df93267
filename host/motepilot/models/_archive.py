"""Models on disk: nested dataclasses as one versioned .npz file, with no pickle."""

import dataclasses
import io
import json
import os
import types
import typing
import zipfile
import zlib
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError

_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, EOFError, RuntimeError, MemoryError),
    *(zipfile.BadZipFile, zlib.error),
)


class Stored:
    """Gives a dataclass `save` and `load`. A later version may only add fields with defaults."""

    _VERSION = 1

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to exactly `path`. A failed write leaves an earlier file as it was."""
        path = Path(path)
        arrays: dict[str, Any] = {}
        content = _flatten(self, arrays)
        header = {"model": type(self).__name__, "version": self._VERSION, "content": content}
        draft = path.parent / f".{path.name}.{os.getpid()}.part"
        try:
            file = draft.open("wb")
            try:
                with file:
                    np.savez(file, header=json.dumps(header), **arrays)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Choose another place."
            ) from error

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote."""
        try:
            arrays = _read_arrays(Path(path))
            header = json.loads(str(arrays["header"]))
            if header["model"] != cls.__name__:
                problem = f"holds a {header['model']}. Name a file with a {cls.__name__}."
            elif header["version"] not in range(1, cls._VERSION + 1):
                problem = (
                    f"has format {header['version']}, but this Motepilot reads {cls._VERSION}. "
                    "Upgrade Motepilot, or fit the model again."
                )
            else:
                return typing.cast(Self, _rebuild(cls, header["content"], arrays))
        except OSError as error:
            problem = f"cannot be read ({error.strerror or error}). Fit the model again."
        except _DAMAGE:
            problem = "is damaged, or is not a model. Fit the model again."
        raise InputError(f"{path}: {problem}")


def _read_arrays(path: Path) -> dict[str, Any]:
    # Reading each member whole checks its CRC before NumPy interprets any of it.
    with zipfile.ZipFile(path) as archive:
        return {
            Path(name).stem: np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
            for name in archive.namelist()
        }


def _flatten(value: Any, arrays: dict[str, Any]) -> Any:
    """`value` as JSON, with each array moved into `arrays` and replaced by its name there."""
    if dataclasses.is_dataclass(value):
        fields = dataclasses.fields(value)
        return {field.name: _flatten(getattr(value, field.name), arrays) for field in fields}
    if isinstance(value, tuple):
        return [_flatten(item, arrays) for item in value]
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    return value


def _rebuild(kind: Any, content: Any, arrays: dict[str, Any]) -> Any:
    """Only the annotations of our own classes decide what is built, never the file."""
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(**{name: _rebuild(hints[name], item, arrays) for name, item in content.items()})
    if typing.get_origin(kind) in (types.UnionType, typing.Union):  # only ever with None
        return None if content is None else _rebuild(typing.get_args(kind)[0], content, arrays)
    if typing.get_origin(kind) is tuple:
        return tuple(_rebuild(typing.get_args(kind)[0], item, arrays) for item in content)
    if typing.get_origin(kind) is np.ndarray or typing.get_origin(kind) is NDArray:
        return arrays[content["array"]]
    return content
