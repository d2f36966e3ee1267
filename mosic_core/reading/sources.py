"""Get a file's bytes, unpack them in memory, and tell the format from the content rather than the name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError, MosicError
from mosic_core.reading.capacity import SMALLER, check_file_size, check_unpacked_size

Format = Literal[
    "text", "Excel", "Parquet", "Stata", "SPSS", "SPSS portable", "SAS", "zipped SAS", "SAS transport", "R"
]

_SIGNATURES: dict[Format, bytes] = {
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb"(?s).{455,480}S[\r\n]*P[\r\n]*S[\r\n]*S[\r\n]*P[\r\n]*O[\r\n]*R[\r\n]*T",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "R": rb"RD[ABX][23]\r?\n|[XB]\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
}
_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_OUT_OF_MEMORY = re.compile(r"(?i)allocate memory|out of memory|memory allocation|bad_alloc|[me]alloc of size")


def bare_name(path: str | Path) -> str:
    """The file name without folders, whichever system wrote the path."""
    return re.split(r"[/\\]", str(path))[-1]


def load(source: str | Path | bytes) -> tuple[bytes, Format]:
    data = source if isinstance(source, bytes) else _read(Path(source))
    check_file_size(len(data))
    with damage_reported("compressed"):
        if data.startswith(b"PK\x03\x04") and _sas_pair(zipfile.ZipFile(io.BytesIO(data))):
            return data, "zipped SAS"
        data = _unpack(data)
    if data.startswith(b"**COMPRESSED**"):
        raise InputError("This file was made by PROC CPORT, and only SAS can read it. Save it as .sas7bdat or XPORT.")
    return data, next((name for name, signature in _SIGNATURES.items() if re.match(signature, data)), "text")


def sas_with_catalogue(data: bytes) -> list[bytes]:
    """SAS keeps its value labels in a second file, so the two come in one archive."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_contents(archive)
        return [_unpack_stream(archive.open(name)) for name in _sas_pair(archive)]


@contextmanager
def memory_reported() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            f"The computer ran out of memory while reading the file. Close other programs and try again. {SMALLER}"
        ) from None


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Format libraries raise errors of every type on a damaged file, Rust panics among them."""
    try:
        yield
    except (MosicError, KeyboardInterrupt, SystemExit, ImportError, MemoryError):
        raise
    except BaseException as error:
        if _OUT_OF_MEMORY.search(str(error)):
            raise MemoryError from error
        raise InputError(
            f"This {kind} file cannot be read: it is damaged, incomplete or protected by a password "
            f"({quoted(error, 100)}). Save it again, or save it as CSV."
        ) from error


def _read(path: Path) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError(f"{quoted(path, 200)} is a folder. Choose the cohort file in it.")
        check_file_size(path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {quoted(path, 200)}. Check its name and folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"The file {quoted(path, 200)} cannot be opened ({cause}). Check its name, and close it in other programs."
        ) from None


def _unpack(data: bytes) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        data = _unzip(data)
    for signature, opener in _PACKINGS.items():
        if re.match(signature, data):
            return _unpack_stream(opener(io.BytesIO(data)))
    return data


def _unpack_stream(stream: Any) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        while block := stream.read(1 << 22):
            unpacked.write(block)
            check_unpacked_size(unpacked.tell())
    return unpacked.getvalue()


def _unzip(data: bytes) -> bytes:
    """The one file in an archive. A workbook is an archive too, and stays as it is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_contents(archive)
        names = archive.namelist()
        if "[Content_Types].xml" in names or "content.xml" in names:
            return data
        files = _files_in(archive)
        if len(files) != 1:
            raise InputError(f"The archive holds {listed(files) or 'no file'}. Unpack it and choose the cohort file.")
        return _unpack_stream(archive.open(files[0]))


def _check_contents(archive: zipfile.ZipFile) -> None:
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))


def _files_in(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if bare_name(name) and not bare_name(name).startswith(".")]


def _sas_pair(archive: zipfile.ZipFile) -> list[str]:
    """The names of the data and the catalogue, if the archive holds just those."""
    files = sorted(_files_in(archive), key=lambda name: name[-9:].lower(), reverse=True)
    return files if [name[-9:].lower() for name in files] == [".sas7bdat", ".sas7bcat"] else []
