"""Hand a file to the reader of its format."""

from pathlib import Path

from mosic_core.reading.formats import r_data, workbook
from mosic_core.reading.formats.delimited import read_delimited
from mosic_core.reading.formats.frames import read_parquet
from mosic_core.reading.formats.statistical import read_statistical
from mosic_core.reading.raw import RawTable
from mosic_core.reading.sources import damage_reported, load, memory_reported, sas_with_catalogue
from mosic_core.settings import Reading


def read_file(source: str | Path | bytes, reading: Reading) -> RawTable:
    data, kind = load(source)
    if kind == "text":
        return read_delimited(data, reading)
    with damage_reported(kind):
        if kind == "Excel":
            return workbook.read_workbook(data, reading)
        if kind == "Parquet":
            return read_parquet(data)
        if kind == "R":
            return r_data.read_r(data, reading)
        if kind == "zipped SAS":
            data, catalogue = sas_with_catalogue(data)
            return read_statistical(data, "SAS", reading, catalogue)
        return read_statistical(data, kind, reading)


def list_sheets(source: str | Path | bytes) -> list[str]:
    """The sheets or R data frames that `Reading.sheet` can choose from."""
    with memory_reported():
        data, kind = load(source)
        with damage_reported(kind):
            return workbook.sheet_names(data) if kind == "Excel" else r_data.object_names(data) if kind == "R" else []
