"""Dates, times of day and durations."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Mask
from mosic_core.reading.names import words_of
from mosic_core.reading.raw import Calendar, RawColumn
from mosic_core.reading.values.numerals import matches

_DURATION = re.compile(
    r"dur\w*|\w*dauer|delay|los|stay|wait\w*|elapsed|length|interval|since|until|to|hours|hrs|minutes|lag|total|sleep"
    r"|\w*clamp|bypass|cpb|isch\w+|follow\w*|fu|surv\w*|d[2t][nb]"
)
_CLOCK = re.compile(r"clock|tod|uhrzeit|of|at|start|end|stop|adm\w*|arriv\w*|onset|disch\w*|randomi\w+|\w+tm")
_EVENT = re.compile(
    r"adm|admit\w*|admission|disch\w*|enrol\w*|randomi[sz]\w+|rand|visit|onset|diagnosed|diagnosis|surgery|operation"
    r"|recruit\w*|screen\w*|consent\w*|registered|index|entry|start\w*|stop|end|intime|outtime|created|collected|seen"
    r"|birth|born|birthday|death|died|dos|doa|when"
)
_QUANTITY = re.compile(
    r"costs?|charges?|price|fee|income|salary|pay\w*|amount|spend\w*|count|weight|wt|volume|ml|platelets?|plt|wbc|dose|age"
    r"|days|hours|minutes|seconds|since|until|to|score|id|no|num|number|code|zip|steps|total|level|population"
)
_EXCEL_START = datetime.datetime(1899, 12, 31)
# The years 1980 to 2040 as Excel counts them, and as Unix (in seconds and milliseconds), SPSS and Stata do.
_SERIALS = ((29_221, 51_136), (3.15e8, 2.21e9), (3.15e11, 2.53e12), (1.253e10, 1.443e10))
_DAYS_SINCE_1960 = (10_957, 29_220)  # in SAS and Stata; R's days since 1970 fall there too
_CLOCK_TEXT = (
    r"^(?:(?P<days>\d+) days?,? )?(?P<hours>\d{1,4}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?$"
)


def is_time_of_day(title: str, hours: Floats) -> bool:
    """A time of day and a duration are written alike. The name decides, or else whether they fill the day."""
    hours, words = hours[~np.isnan(hours)], words_of(title)
    if not len(hours) or hours.min() < 0 or hours.max() >= 24 or any(map(_DURATION.fullmatch, words)):
        return False
    return any(map(_CLOCK.fullmatch, words)) or bool(np.median(hours) >= 7)


def count_dates(title: str, numbers: Floats) -> bool:
    """Whether these are dates that lost their format, such as Excel's 44699 for a day in 2022."""
    known, words = numbers[~np.isnan(numbers)], words_of(title)
    if len(known) < 2 or known.max() < _DAYS_SINCE_1960[0] or any(map(_QUANTITY.fullmatch, words)):
        return False
    low, high = np.quantile(known, [0.02, 0.98], method="nearest")
    is_whole = bool((known == np.floor(known)).all())
    if any(map(_EVENT.fullmatch, words)):
        if {"birth", "born", "birthday"} & set(words):
            return is_whole and bool(np.median(known) > 7000 and high <= _SERIALS[0][1])
        return any(first <= low < high <= last for first, last in (*_SERIALS, _DAYS_SINCE_1960))
    # Without a name to go by, only days or seconds of this century: no measurement is so large and so narrow.
    if len(np.unique(known[:1000])) < 20:
        return False
    if is_whole and known.min() > 9.47e8 and known.max() <= _SERIALS[1][1]:
        return not (known % 60).any()
    return _SERIALS[0][0] <= known.min() and known.max() <= _SERIALS[0][1] and low > 36_525


def as_dates(numbers: Floats, calendar: Calendar) -> tuple[pd.Series, Mask]:
    """The dates as text, and which numbers are no date."""
    codes, values = pd.factorize(numbers)
    is_sane = np.abs(values * (calendar.months * 2.6e6 or calendar.seconds)) < 1e12
    counts = np.where(is_sane, values, 0)
    if calendar.months:
        moments = np.datetime64(calendar.start) + (np.floor(counts) * calendar.months).astype("m8[M]")
    else:
        whole, fraction = np.divmod(
            counts / (1 / calendar.seconds) if calendar.seconds < 1 else counts * calendar.seconds, 1
        )
        moments = np.datetime64(calendar.start) + whole.astype("m8[s]") + np.round(fraction * 1e6).astype("m8[us]")
    moments = moments.astype("M8[us]" if calendar.has_time else "M8[D]")
    is_sane &= (moments >= np.datetime64("0001-01-01")) & (moments < np.datetime64("10000-01-01"))
    texts = pa.array(np.where(is_sane, np.datetime_as_string(moments), ""))
    texts = pc.replace_substring(pc.replace_substring_regex(texts, r"(T00:00:00)?\.000000$", ""), "T", " ")
    return pd.Series(texts.take(pa.array(codes, mask=codes < 0)), dtype="str"), ~np.append(is_sane, True)[codes]


def with_stored_times(column: RawColumn, as_numbers: bool) -> RawColumn:
    """Durations that a workbook or DataFrame stores as such become numbers with a unit, and its dates are marked."""
    cells = column.cells
    if isinstance(cells, pa.ChunkedArray):
        return column
    if cells.dtype.kind in "mM":
        return replace(column, unit="days") if cells.dtype.kind == "m" else replace(column, is_date=True)
    types = set(map(type, cells.dropna())) if cells.dtype == object else set()
    if not any(issubclass(each, datetime.date | datetime.time | datetime.timedelta) for each in types):
        return column
    hours = np.array([_hours(cell) for cell in cells.tolist()])
    is_timed = ~np.isnan(hours)
    if 2 * is_timed.sum() <= cells.count():
        dates = sum(isinstance(cell, datetime.date) for cell in cells.dropna())
        return replace(column, is_date=bool(2 * dates > cells.count()))
    if datetime.timedelta not in types and not as_numbers and is_time_of_day(column.name, hours):
        return replace(column, is_date=True)
    # A spreadsheet's bare number among durations is days.
    others = cells.map(lambda cell: cell * 24 if isinstance(cell, float) else cell).astype(object)
    return replace(column, cells=others.mask(is_timed, pd.Series(hours, cells.index)), unit="h")


def written_hours(title: str, texts: pa.Array, is_value: Mask, as_numbers: bool) -> Floats | None:
    """For durations written as "30:15:00" or "1 day, 6:15:00", each text's hours."""
    is_timed = matches(texts, _CLOCK_TEXT) & is_value
    if not is_timed.any() or is_timed.sum() < 0.9 * is_value.sum():
        return None
    found = pc.extract_regex(texts.filter(is_timed), _CLOCK_TEXT)
    days, whole, minutes, seconds = (
        np.asarray(pc.utf8_lpad(found.field(part), 1, "0").cast(pa.float64())) for part in range(4)
    )
    hours = np.full(len(texts), np.nan)
    hours[is_timed] = (days * 86_400 + whole * 3600 + minutes * 60 + seconds) / 3600
    is_ratio = (whole == 1).all() and not seconds.any() and not any(map(_DURATION.fullmatch, words_of(title)))
    is_clock = is_time_of_day(title, hours) and not matches(texts, "day").any()
    return None if not as_numbers and (is_ratio or is_clock) else hours


def _hours(cell: object) -> float:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, datetime.time):
        return (cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, datetime.date) and cell.year == 1900 and cell.month <= 2:  # Excel's h:mm, past 24 hours
        moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime.combine(cell, datetime.time())
        return (moment.replace(tzinfo=None) - _EXCEL_START).total_seconds() / 3600
    return np.nan
