"""rdata's parser with a cache for strings. Without it, a trial with many text columns takes ten times as long."""

import io
import re
import struct
from typing import Any

import rdata
from rdata.conversion import SimpleConverter
from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectType
from rdata.parser._xdr import ParserXDR

from mosic_core.errors import InputError

_FLAGS_AND_LENGTH = struct.Struct(">ii")
_STRING = RObjectType.CHAR.value


def parse(data: bytes) -> RData:
    if not (start := re.match(rb"(RDX[23]\n)?X\n", data)):
        return rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    return _CachingParser(memoryview(data)[start.end() :]).parse_all()


class _CachingParser(ParserXDR):
    def __init__(self, data: memoryview) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self._strings: dict[bytes, RObject] = {}

    def parse_R_object(self, *args: Any, **options: Any) -> RObject:
        written = self.file.read(8)
        is_string = len(written) == 8 and written[3] == _STRING and options.get("info_int") is None
        if is_string:
            written += self.file.read(max(_FLAGS_AND_LENGTH.unpack(written)[1], 0))
            if known := self._strings.get(written):
                return known
        self.file.seek(-len(written), io.SEEK_CUR)
        parsed = super().parse_R_object(*args, **options)
        if is_string:
            self._strings[written] = parsed
        return parsed


class CachingConverter(SimpleConverter):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._strings: dict[int, Any] = {}

    def _convert_next(self, data: RData | RObject) -> Any:
        if id(data) in self._strings:
            return self._strings[id(data)]
        value = super()._convert_next(data)
        if isinstance(data, RObject) and data.info.type is RObjectType.CHAR:
            if isinstance(value, bytes):
                raise InputError(
                    "Text in this R file cannot be decoded. Name its encoding (--encoding), such as cp1252."
                )
            self._strings[id(data)] = value
        return value
