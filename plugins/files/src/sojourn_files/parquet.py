"""A Parquet file as a table."""

import io

import pandas as pd

import sojourn as sj

from . import frames, limits
from .notes import Notes
from .numerals import Style


def read_parquet(content: bytes, notes: Notes) -> pd.DataFrame:
    """Return the table, with its rows numbered from 1. Dates and truth values become text."""
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise sj.InputError("Parquet files need pyarrow: pip install pyarrow.") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_size(size, limits.FILE_BYTES, "unpacked, the file")
        table = file.read()
        names, columns = [], []
        for name, values in zip(table.column_names, table.columns, strict=True):
            if pa.types.is_nested(values.type):
                notes.doubt(f"Column {name!r} holds lists or records, and was left out.")
                continue
            kind = getattr(values.type, "value_type", values.type)
            real = pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_null(kind)
            kind = pa.float64() if real else kind if pa.types.is_integer(kind) else pa.string()
            series = values.cast(kind).to_pandas()
            names.append("" if name.startswith("__index_level_") else name.strip())
            columns.append(series.array if kind == pa.string() else series.to_numpy())
    except (pa.ArrowException, OSError) as error:
        raise sj.InputError(f"it cannot be opened as Parquet: {error}") from None
    if not table.num_rows:
        raise sj.InputError("the file has a header but no rows. Add a row for each unit.")
    if names[-1:] == [""]:  # pandas stores its index last
        names, columns = ["", *names[:-1]], [columns[-1], *columns[:-1]]
    return frames.assemble(columns, names, pd.RangeIndex(1, table.num_rows + 1), Style(), notes)
