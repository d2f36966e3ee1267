"""From the bytes of a text file to UTF-8."""

import codecs
import re
from itertools import islice

from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_FOREIGN_TEXT = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][@-\xff]*")
_BLOCK = 1 << 22
_REMEDY = 'Save it as "CSV UTF-8", or name its encoding (--encoding), such as cp1252, cp1250 or cp1251.'


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    notes: list[Note] = []
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _wide_encoding(data)
    if encoding is not None:
        data = _recode(data, encoding)
    if 0 < data.count(0) <= 1 + len(data) // 1000:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"Line {line:,} has a NUL character, so the file may be damaged. Remove it, or export again.")
    if b"\0" in data:
        raise InputError(
            "The file is not a table in a known format, or is damaged. Save it as CSV, Excel, Parquet, Stata, SPSS, "
            "SAS or R data."
        )
    if encoding is None and not _is_utf8(data):
        data, note = _guess(data)
        notes.append(note)
    return data.removesuffix(b"\x1a"), notes


def _guess(data: bytes) -> tuple[bytes, Note]:
    """A guess is safe here: a wrong code page misspells labels but keeps them apart, and the note shows one."""
    cells = list(dict.fromkeys(found[0] for found in islice(_FOREIGN_TEXT.finditer(data), 2000)))
    invalid = [cell for cell in cells if not _is_utf8(cell)]
    if 2 * len(invalid) <= len(cells):  # UTF-8 with something pasted in from Windows
        encoding, described = "cp1252", "UTF-8 mixed with cp1252"
        escaped = data.decode(errors="surrogateescape")
        data = re.sub("[\udc80-\udcff]", lambda byte: _as_cp1252(ord(byte[0]) - 0xDC00), escaped).encode()
    else:
        encoding = described = _code_page(cells)
        data = _recode(data, encoding)
    example = f", which gives {quoted(invalid[0].decode(encoding, 'replace'))}" if invalid else ""
    text = f"The file does not state its encoding and was read as {described}{example}. If that looks wrong, "
    return data, Note(text + _REMEDY[0].lower() + _REMEDY[1:], "warning")


def _as_cp1252(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark has a zero in every other byte of its digits and separators."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > max(len(data[:4000]) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(cells: list[bytes]) -> str:
    sample = b" ".join(cells)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)):  # whole words, not accents
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1250" if re.search(rb"[\x8d\x8f\x9d]", sample) else "cp1252"


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text. {_REMEDY}") from None
    except (LookupError, ValueError):
        raise InputError(f"The encoding {quoted(encoding)} is not known. {_REMEDY}") from None
