"""One column, read from a text file."""

import csv
import io

import pandas as pd

from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading


def table_of(name, cells, reading=None, **rule):
    text = io.StringIO()
    csv.writer(text).writerows([("row", name), *enumerate(cells)])
    return read_table(text.getvalue().encode(), reading or Reading(), **rule)


def values(column):
    return [None if pd.isna(value) else value for value in column]


def doubts(table):
    return " ".join(note.text for note in table.notes if note.level != "info")
