"""The one place where files become text."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import BinaryIO

from satseq.errors import InputError, LimitError, brief, located
from satseq.formats.io.code_pages import code_page
from satseq.model import limits

PathLike = str | os.PathLike[str]

WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # a zip archive, and an old Office file
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def path_text(path: object) -> str:
    """Raises InputError for what is no path."""
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"expected the path of a file, found {brief(path)}")
    return os.fsdecode(path)


def file_label(path: PathLike) -> str:
    """How messages name a file."""
    return "standard input" if path_text(path) == "-" else path_text(path)


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file, or standard input for `-`. Faults inside become input errors that name it."""
    with located(file=file_label(path)):
        try:
            if os.fspath(path) == "-":
                yield sys.stdin.buffer
            else:
                with open(path, "rb") as stream:
                    yield stream
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}") from error


def read_limited(stream: BinaryIO, limit: int = limits.FILE_BYTES) -> bytes:
    size = 0
    with suppress(OSError):  # not every stream is a file
        size = os.fstat(stream.fileno()).st_size
    pieces, read = [], 0
    while max(size, read) <= limit and (piece := stream.read(2**20)):
        pieces.append(piece)
        read += len(piece)
    if max(size, read) > limit:
        raise LimitError(f"the file is past the limit of {limit // 2**20} MiB")
    return b"".join(pieces)


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    with reading(path) as stream:
        return read_limited(stream, limit)


def read_text(path: PathLike, limit: int = limits.FILE_BYTES, encoding: str | None = None) -> str:
    data = read_bytes(path, limit)
    with located(file=file_label(path)):
        return decode_text(data, encoding)


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Text with `\\n` line ends. A byte-order mark decides, then `encoding`, then the content."""
    if data.startswith((b"\x1f\x8b", b"\xfd7zXZ")):
        raise InputError("the file is compressed", advice="unpack it, or pipe it in with - as its name")
    encoding = (
        next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _unmarked(data)
    )
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        place = f"byte {getattr(error, 'start', 0) + 1}"
        raise InputError(f"not {encoding} text", place, advice="save it as UTF-8") from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"unknown text encoding {encoding!r}", advice="try cp1250, cp1251, cp1252 or utf-8"
        ) from error
    if "\0" in text:
        raise InputError(
            "not a text file: it holds a NUL byte", f"line {text.count(chr(10), 0, text.index(chr(0))) + 1}"
        )
    # Mark and end-of-file byte are what joining files, and old Windows programs, leave behind.
    return re.sub("\r+\n?", "\n", text.replace("\r\n", "\n")).lstrip("\ufeff").removesuffix("\x1a")


def decode_lines(stream: BinaryIO) -> Iterator[str]:
    """Each line as soon as it is complete, for a stream that may stay open."""
    first = stream.readline(2**16)
    if b"\0" in first:  # UTF-16 cannot be cut at a byte
        yield from decode_text(first + read_limited(stream)).split("\n")
        return
    for line in chain([first], iter(lambda: stream.readline(2**16), b"")):
        yield from decode_text(line).splitlines()


def _unmarked(data: bytes) -> str:
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return code_page(data)
    return "utf-8"


def refuse_markup(text: str) -> None:
    """Some programs export a web page and call it .xls."""
    if re.match(r"\s*(<(!doctype|html|table|head|meta|\?xml)\b|MIME-Version:)", text[:1000], re.I):
        raise InputError(
            "this is a web page or XML, whatever its name", advice="give the table as xlsx or CSV"
        )


def printable(text: str) -> str:
    """A user's text on one line, with nothing in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
