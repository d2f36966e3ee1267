"""DataFrames and Parquet files."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.reading.capacity import check_shape, check_unpacked_size
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.values.cells import text_of

_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def read_frame(frame: pd.DataFrame) -> RawTable:
    """Rows are taken by position. A named index is data, such as a patient ID; any other is ignored."""
    check_shape(*frame.shape)
    columns = [
        RawColumn(text_of(name), pd.Series(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    for place, name in enumerate(frame.columns):
        title = " ".join(map(text_of, name)) if isinstance(name, tuple) else text_of(name)
        columns.append(RawColumn(title, frame.iloc[:, place].reset_index(drop=True)))
    return RawTable(columns)


def read_parquet(data: bytes) -> RawTable:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns)
    check_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
    _check_decoded_size(data, file)
    table = file.read()
    table.validate(full=True)
    return RawTable(
        [
            RawColumn(name, column.to_pandas(integer_object_nulls=True))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level_")
        ]
    )


def _check_decoded_size(data: bytes, file: Any) -> None:
    """A text that is stored once can fill a million cells, so the stated sizes say little. Count, and keep nothing."""
    import pyarrow.parquet

    about = file.metadata
    chunks = (about.row_group(i).column(j) for i in range(about.num_row_groups) for j in range(about.num_columns))
    # These cannot be read as a dictionary.
    by_prefix = {chunk.path_in_schema for chunk in chunks if any("BYTE_ARRAY" in name for name in chunk.encodings)}
    size, texts, others = 0, [], []
    for field in file.schema_arrow:
        if pa.types.is_primitive(field.type):
            size += about.num_rows * field.type.bit_width // 8
        elif field.type in _TEXT_TYPES and field.name not in by_prefix:
            texts.append(field.name)
        elif not pa.types.is_dictionary(field.type):
            others.append(field.name)
    check_unpacked_size(size)
    packed = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
    for names, rows in ((texts, 1 << 18), (others, 256)):
        for batch in packed.iter_batches(rows, columns=names, use_threads=False) if names else ():
            size += sum(map(_decoded_size, batch.columns))
            check_unpacked_size(size)


def _decoded_size(cells: pa.Array) -> int:
    if not pa.types.is_dictionary(cells.type):
        return int(cells.nbytes)
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)
