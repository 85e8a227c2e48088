"""From bytes as they were saved or sent to plain UTF-8, and from that to a JSON document."""

import codecs
import json
import re
import zlib
from io import SEEK_CUR, BytesIO
from typing import IO, Any

import jiter
import numpy as np

from weber.common.text import printable, shortened
from weber.formats.checks import check_bytes, check_size
from weber.formats.faults import DECIMAL_COMMA_ADVICE, SHOWN_LENGTH, unreadable
from weber.limits import Limits

GZIP_MAGIC = b"\x1f\x8b"
GZIP_LAYERS = 2  # a gzipped file may be gzipped again on its way
GZIP_MEMBERS = 100_000
GZIP_CHUNK_BYTES = 4096  # unpacks to 4 MiB at most
CHUNK_BYTES = 2**20

_SYNTAX_ERROR = re.compile(r"(.*) at line (\d+) column (\d+)", re.DOTALL)


def read_bounded(stream: IO[Any], limits: Limits) -> bytes:
    """All of a stream, which is abandoned as soon as it passes the limit."""
    content = BytesIO()
    while chunk := _read_chunk(stream):
        check_bytes(content.tell() + len(chunk), limits)
        content.write(chunk)
    return content.getvalue()


def unpacked(data: bytes, limits: Limits) -> bytes:
    """The data, gunzipped if need be."""
    check_bytes(len(data), limits)
    for _ in range(GZIP_LAYERS):
        if data.startswith(GZIP_MAGIC):
            try:
                data = _gunzip(data, limits)
            except zlib.error as error:
                raise unreadable(f"the gzip data is damaged: {error}") from None
    return data


def as_utf8(data: bytes) -> bytes:
    """Text in any Unicode encoding as valid UTF-8, without a byte-order mark."""
    encoding = json.detect_encoding(data)
    if encoding == "utf-8" and data.isascii():
        return data
    try:
        return data.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        raise unreadable(
            f"line {line}, column {column}: the byte 0x{error.object[error.start]:02X} is not "
            f"valid {codecs.lookup(error.encoding).name.upper()}. If this is text in a legacy "
            "code page, such as Windows-1252, save it as UTF-8"
        ) from None


def parse_json(text: bytes, limits: Limits) -> object:
    """The document in this UTF-8 text. It may hold `Infinity`, but no key twice."""
    # A list costs 2 bytes as text and 90 in memory. Apart from the rows of `placement_costs`,
    # an instance spends over 8 bytes on each list or object.
    most = limits.objects + len(text) // 8
    if len(text) > most:
        check_size(text.count(b"[") + text.count(b"{"), most, "JSON lists and objects")
    try:
        return jiter.from_json(
            text, allow_inf_nan=True, cache_mode="keys", catch_duplicate_keys=True
        )
    except ValueError as error:
        raise unreadable(_explain_syntax(text, str(error))) from None


def _read_chunk(stream: IO[Any]) -> bytes:
    try:
        chunk: bytes | str = stream.read(CHUNK_BYTES)
    except UnicodeError as error:
        cause = shortened(printable(error), 2 * SHOWN_LENGTH)
        message = f"the file was opened as text, and {cause}; open it with 'rb', or give its path"
        raise unreadable(message) from None
    return chunk.encode(errors="surrogatepass") if isinstance(chunk, str) else chunk


def _gunzip(data: bytes, limits: Limits) -> bytes:
    """Not by the gzip module, which can be kept busy for minutes by headers and empty members."""
    source, content = BytesIO(data), BytesIO()
    for _ in range(GZIP_MEMBERS):
        member = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        while not member.eof:
            if not (chunk := source.read(GZIP_CHUNK_BYTES)):
                raise zlib.error("it is cut short")
            content.write(member.decompress(chunk))
            check_bytes(content.tell(), limits)
        if not data.startswith(GZIP_MAGIC, source.seek(-len(member.unused_data), SEEK_CUR)):
            if source.read().strip(b"\0\r\n"):
                raise zlib.error("other data follows it")
            return content.getvalue()
    raise zlib.error(f"it has over {GZIP_MEMBERS:,} members")


def _explain_syntax(text: bytes, report: str) -> str:
    """The parser's report, with its column in characters and the likely cause."""
    parts = _SYNTAX_ERROR.fullmatch(report)
    if parts is None:
        return f"not valid JSON: {report}"
    cause, line = shortened(printable(parts[1]), 2 * SHOWN_LENGTH), int(parts[2])
    breaks = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    start = int(breaks[line - 2]) + 1 if line > 1 else 0
    offset = start + max(int(parts[3]) - 1, 0)
    before = text[start:offset].decode(errors="ignore")
    found = text[offset : offset + 4].decode(errors="ignore")[:1]

    if cause == "trailing comma":
        offset = text.rindex(b",", 0, offset)  # the parser points at the bracket after it
        line = text.count(b"\n", 0, offset) + 1
        before = text[text.rfind(b"\n", 0, offset) + 1 : offset].decode()
        cause = "a trailing comma, which must be removed"
    elif cause == "recursion limit exceeded":
        cause = "lists or objects are nested too deeply"
    elif cause.startswith("EOF"):
        cause = "the text ends too early"
    elif re.fullmatch(r"\d,\d", before[-2:] + found):
        cause = f"this looks like a decimal comma; {DECIMAL_COMMA_ADVICE}"
    elif found in ("'", "“", "”", "‘", "’", "„", "«"):
        cause = f'text must be in straight double quotes ("), not {found}'
    elif found in ("/", "#"):
        cause = "comments are not allowed"
    elif found and not found.isprintable():
        cause = f"{cause}, at the invisible character U+{ord(found):04X}"
    return f"not valid JSON at line {line}, column {len(before) + 1}: {cause}"
