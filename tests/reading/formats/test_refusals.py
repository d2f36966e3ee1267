import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

from mosic_core.errors import InputError
from mosic_core.reading import capacity
from mosic_core.reading.reader import read_table
from tests.reading.variants import written

LONG = ["x" * 10_000] * 500


def parquet(cells, **options):
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"note": cells}), content, **options)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        parquet(LONG),
        parquet([[text] for text in LONG]),
        parquet(LONG, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"),
    ],
    ids=["dictionary", "nested", "shared prefixes"],
)
def test_a_small_parquet_file_is_judged_by_what_it_unpacks_to(monkeypatch, content):
    assert pyarrow.parquet.read_metadata(io.BytesIO(content)).row_group(0).total_byte_size < 100_000
    monkeypatch.setattr(capacity, "MAX_UNPACKED_BYTES", 5_100_000)
    assert len(read_table(content).frame) == 500
    monkeypatch.setattr(capacity, "MAX_UNPACKED_BYTES", 4_900_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(content)


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("formats.any_file.read_parquet", pa.ArrowMemoryError("malloc of size 64 failed")),
        ("formats.any_file.read_parquet", pyreadstat.ReadstatError("Unable to allocate memory")),
        ("sources._unpack", MemoryError()),
        ("reader.read_column", MemoryError()),
    ],
)
def test_running_out_of_memory_is_not_called_damage(monkeypatch, step, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(f"mosic_core.reading.{step}", fail)
    with pytest.raises(InputError, match="ran out of memory"):
        read_table(parquet(["a"]))


def test_a_portable_spss_file_is_read_and_a_cport_file_is_named():
    content = written(lambda path: pyreadstat.write_por(pd.DataFrame({"AGE": [50.0, 61], "SEX": ["F", "M"]}), path))
    assert read_table(content).frame.to_dict("list") == {"AGE": [50, 61], "SEX": ["F", "M"]}
    with pytest.raises(InputError, match="PROC CPORT"):
        read_table(b"**COMPRESSED** **COMPRESSED** ")
