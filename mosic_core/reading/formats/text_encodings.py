"""From the bytes of a text file to UTF-8."""

import codecs
import re
from itertools import islice

from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note
from mosic_core.settings import Fix

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_FOREIGN_TEXT = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][@-\xff]*")
# The two bytes of each code page's everyday characters.
_EVERYDAY = {
    "cp950": rb"[\xa1-\xc6].",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
}
_IN_MOST_COHORTS = frozenset("男女是否有無无年齡齢龄性別别死亡治療疗남여예나이성별사망")
_BLOCK = 1 << 22
_REMEDY = 'Save it as "CSV UTF-8", or name its encoding (--encoding), such as cp1252, cp1250 or cp1251.'


def to_utf8(data: bytes, encoding: str | None, edition: int) -> tuple[bytes, list[Note]]:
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
        data, note = _guess(data, edition)
        notes.append(note)
    return data.removesuffix(b"\x1a"), notes


def _guess(data: bytes, edition: int) -> tuple[bytes, Note]:
    """A guess is safe here: a wrong code page misspells labels but keeps them apart, and the note shows one."""
    cells = list(dict.fromkeys(found[0] for found in islice(_FOREIGN_TEXT.finditer(data), 2000)))
    invalid = [cell for cell in cells if not _is_utf8(cell)]
    if 2 * len(invalid) <= len(cells):  # UTF-8 with something pasted in from Windows
        encoding, described = "cp1252", "UTF-8 mixed with cp1252"
        escaped = data.decode(errors="surrogateescape")
        data = re.sub("[\udc80-\udcff]", lambda byte: _as_cp1252(ord(byte[0]) - 0xDC00), escaped).encode()
    else:
        encoding = described = (edition > 1 and _east_asian(cells)) or _code_page(cells)
        data = _recode(data, encoding)
    example = f", which gives {quoted(invalid[0].decode(encoding, 'replace'))}" if invalid else ""
    text = f"The file does not state its encoding and was read as {described}{example}. If that looks wrong, "
    return data, Note(
        text + _REMEDY[0].lower() + _REMEDY[1:], "warning", kind="encoding", remedies=_others(cells, encoding)
    )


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


def _east_asian(cells: list[bytes]) -> str | None:
    """Their second byte may be an ASCII letter, so short words look like accents. But the right page gives sense."""
    scores = {}
    for page, everyday in _EVERYDAY.items():
        text = b" ".join(cells).decode(page, "replace")
        letters = {letter for letter in text if not letter.isascii()}
        rare = sum(not re.fullmatch(everyday, letter.encode(page, "replace"), re.DOTALL) for letter in letters)
        words = re.findall(r"[^\x00-\x7f]+", text)
        in_latin_words = len(re.findall(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", text))
        telling = len(letters & _IN_MOST_COHORTS)
        is_wordy = 2 * sum(len(word) > 1 for word in words) > len(words) > 2
        if "\ufffd" not in text and rare <= 0.15 * len(letters) and 4 * in_latin_words <= len(words):
            scores[page] = telling + is_wordy
    best = [page for page, score in scores.items() if score == max(scores.values()) and score]
    return best[0] if len(best) == 1 else None


def _others(cells: list[bytes], guessed: str) -> tuple[Fix, ...]:
    """The other likely code pages, each with the word that it gives."""
    sample = max(cells[:20], key=len, default=b"")
    pages = ("cp1252", "cp1250", "cp1251", "mac_roman") if guessed.startswith("cp125") else tuple(_EVERYDAY)
    words = {page: sample.decode(page, "replace") for page in (guessed, *pages)}
    return tuple(
        Fix(label=f"Read as {page}: {quoted(word, 20)}", setting="encoding", value=page)
        for page, word in words.items()
        if word != words[guessed] and "\ufffd" not in b" ".join(cells).decode(page, "replace")
    )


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
