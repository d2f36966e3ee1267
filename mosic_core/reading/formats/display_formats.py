"""What the display formats of Stata, SPSS and SAS say that a number is: a date, a time of day or a duration."""

import re
from dataclasses import replace

from mosic_core.reading.raw import Calendar, RawColumn
from mosic_core.reading.values.times import is_time_of_day

_SAS_DAYS = Calendar("1960-01-01")
_SAS_SECONDS = Calendar("1960-01-01", seconds=1, has_time=True)
_STATA_TIME = r"%-?tc[_!\W]*h+[:.]?mm(?!.*(dd|yy)).*"

# Each format's name without its width. The first that matches counts.
_CALENDARS = {
    "Stata": {
        r"%-?tc.*": Calendar("1960-01-01", seconds=0.001, has_time=True),
        r"%-?(td|d|tb).*": _SAS_DAYS,
        r"%-?tw.*": Calendar("1960-01-01", seconds=86_400 * 365.25 / 52),
        r"%-?tm.*": Calendar("1960-01", months=1),
        r"%-?tq.*": Calendar("1960-01", months=3),
        r"%-?th.*": Calendar("1960-01", months=6),
        r"%-?ty.*": Calendar("0000-01", months=12),
    },
    "SPSS": {
        r"DATETIME|YMDHMS": Calendar("1582-10-14", seconds=1, has_time=True),
        r"[AEJS]?DATE|QYR|MOYR|WKYR": Calendar("1582-10-14", seconds=1),
    },
    "SAS": {
        r"DATETIME|DATEAMPM|MDYAMPM|YMDDTTM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|(E|B|IS)8601(DT|DN|DZ|DX|LX)"
        r"|NLDATM\w*|[A-Z]{3}DFDT|ANYDTDTM": _SAS_SECONDS,
        r"DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY"
        r"|QTRR?|WEEKDAT[EX]|WEEKDAY|(YY)?WEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|YYQZ|(E|B|IS)8601DA|NLDATE\w*|ANYDTDTE"
        r"|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|NENGO|MINGUO|HDATE|HEBDATE|JDATE\w+|JNENGO\w?": _SAS_DAYS,
    },
}
_TIMES_OF_DAY = r"TOD|TIMEAMPM|(E|B|IS)8601(TM|TZ|TX|LZ)|NLTIM(E|AP)"


def with_format(column: RawColumn, package: str, display: str) -> RawColumn:
    """The column of numbers, marked as its format says. Hours and days are read as hours, and minutes as seconds."""
    name = display if package == "Stata" else format_name(display)
    is_stata_time = package == "Stata" and _matches(_STATA_TIME, name)
    if is_stata_time or _matches(f"D?TIME|HHMM|{_TIMES_OF_DAY}", name):
        hours = column.cells.astype(float) / (3_600_000 if is_stata_time else 3600)
        if not is_stata_time or not hours.abs().median() > 24 * 365:  # else whole moments, shown without their day
            title = f"{column.name} {column.label or ''}"
            is_clock = _matches(_TIMES_OF_DAY, name) or (name != "DTIME" and is_time_of_day(title, hours.to_numpy()))
            return replace(column, cells=hours, unit="h", is_date=is_clock)
    if _matches("MTIME|MMSS|HOUR", name):
        return replace(column, unit="s")
    calendars = _CALENDARS[package.split()[0]]
    calendar = next((calendar for pattern, calendar in calendars.items() if _matches(pattern, name)), None)
    return replace(column, calendar=calendar, is_date=calendar is not None)


def format_name(text: str | None) -> str:
    """Without the width, which a column may add."""
    return (text or "").upper().rstrip("0123456789.")


def _matches(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, name, re.IGNORECASE) is not None
