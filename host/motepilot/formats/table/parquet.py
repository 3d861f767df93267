"""A Parquet file as CSV text. Row n is line n + 1, under the header."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from motepilot.errors import InputError
from motepilot.formats.text import check_size

_CELLS_PER_BLOCK = 500_000
_PANDAS_INDEX = "__index_level_"


def parquet_text(path: Path, data: bytes, most: int) -> Iterator[bytes]:
    """Blocks of whole lines. More than `most` bytes of them are refused."""
    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(data))
        stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        check_size(path, max(stored, about.num_rows * about.num_columns), most, len(data))
        # Text stays in its dictionaries until its size is known.
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(data), read_dictionary=about.schema.names
        )
        names = [_title(field) for field in file.schema_arrow]
        written = 0
        for batch in file.iter_batches(max(_CELLS_PER_BLOCK // max(len(names), 1), 1)):
            check_size(path, written + sum(map(_text_bytes, batch.columns)), most, len(data))
            text = io.BytesIO()
            plain = pa.table([_plain(column) for column in batch.columns], names)
            pyarrow.csv.write_csv(plain, text, pyarrow.csv.WriteOptions(include_header=not written))
            written += text.tell()
            yield text.getvalue()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"{path}: the Parquet file cannot be read ({cause}).\nWrite it again, or give CSV."
        ) from error


def _title(field: Any) -> str:
    if field.name.startswith(_PANDAS_INDEX):
        return "time" if pa.types.is_timestamp(field.type) else "index"
    return str(field.name)


def _text_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)


def _plain(column: Any) -> Any:
    kind = column.type
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", "UTC" if kind.tz else None), safe=False)
    if pa.types.is_nested(kind):
        return pa.repeat("nested", len(column))
    return column.dictionary_decode() if pa.types.is_dictionary(kind) else column
