"""rdata's parser, made quick on text and able to pass over whatever else a workspace holds, such as fitted models."""

import io
import re
import struct
from typing import Any

import rdata
from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectInfo, RObjectType
from rdata.parser._xdr import ParserXDR

_FLAGS_AND_LENGTH = struct.Struct(">ii")
# Types as R's serialize.c numbers them.
_PAIRLIST, _CALL, _STRING, _BYTECODE, _WEAK_REFERENCE, _RAW = 2, 6, 9, 21, 23, 24
_WITH_ATTRIBUTES, _REPEAT, _FIRST_OF_REPEATS = (239, 240), 243, 244
_NAMED_ENVIRONMENTS, _MARKERS = (247, 248), (250, 252)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


def parse(data: bytes) -> RData:
    if not (start := re.match(rb"(RDX[23]\n)?X\n", data)):
        return rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    return _Parser(memoryview(data)[start.end() :]).parse_all()


def _node(kind: RObjectType = RObjectType.NIL, value: Any = None, tag: RObject | None = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, tag is not None, 0, 0), value, None, tag)


class _Parser(ParserXDR):
    def __init__(self, data: memoryview) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self._strings: dict[bytes, RObject] = {}
        self._references: list[RObject] = []

    def parse_R_object(self, *_: Any, **__: Any) -> RObject:
        kind = self._next_flags() & 0xFF
        if kind == _STRING:
            return self._string()
        if kind == _PAIRLIST:
            return self._pairlist()
        if kind in (_WEAK_REFERENCE, _RAW, *_NAMED_ENVIRONMENTS, *_MARKERS):
            return self._passed_over(kind)
        return super().parse_R_object(self._references)

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        try:
            return super().expand_altrep_to_object(info, state)
        except KeyError:  # a package's own kind of vector
            return _node().info, None

    def _next_flags(self) -> int:
        (flags,) = struct.unpack(">i", self.file.read(4))
        self.file.seek(-4, io.SEEK_CUR)
        return int(flags)

    def _string(self) -> RObject:
        """Without a cache, a trial with many text columns takes ten times as long."""
        written = self.file.read(8)
        written += self.file.read(max(_FLAGS_AND_LENGTH.unpack(written)[1], 0))
        if written not in self._strings:
            self.file.seek(-len(written), io.SEEK_CUR)
            self._strings[written] = super().parse_R_object(self._references)
        return self._strings[written]

    def _pairlist(self) -> RObject:
        """In a loop, since a workspace of some hundred objects is too deep for recursion."""
        items = []
        while self._next_flags() & 0xFF == _PAIRLIST:
            flags = self.parse_int()
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object()
            tag = self.parse_R_object() if flags & _HAS_TAG else None
            items.append((tag, self.parse_R_object()))
        rest = self.parse_R_object()
        for tag, item in reversed(items):
            rest = _node(RObjectType.LIST, (item, rest), tag)
        return rest

    def _passed_over(self, kind: int) -> RObject:
        flags = self.parse_int()
        if kind in _NAMED_ENVIRONMENTS:
            self.parse_int()
            self._parse_vector_value(self._references)
        if kind == _RAW:
            self.file.read(self.parse_int())
        elif kind not in _MARKERS:
            self._references.append(_node())
        if kind in (_RAW, _WEAK_REFERENCE) and flags & _HAS_ATTRIBUTES:
            self.parse_R_object()
        return _node()

    def _parse_bytecode(self, *_: Any) -> tuple[RObject, list[RObject]]:
        self.parse_int()
        self._pass_over_code()
        return _node(), []

    def _pass_over_code(self) -> None:
        self.parse_R_object()
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == _BYTECODE:
                self._pass_over_code()
            else:
                self._pass_over_constant(kind)

    def _pass_over_constant(self, kind: int) -> None:
        while kind in (_PAIRLIST, _CALL, _FIRST_OF_REPEATS, *_WITH_ATTRIBUTES):
            if kind == _FIRST_OF_REPEATS:
                _, kind = self.parse_int(), self.parse_int()
            if kind in _WITH_ATTRIBUTES:
                self.parse_R_object()
            self.parse_R_object()
            self._pass_over_constant(self.parse_int())
            kind = self.parse_int()
        if kind == _REPEAT:
            self.parse_int()
        else:
            self.parse_R_object()
