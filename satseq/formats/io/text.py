"""The one place where files become text."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from satseq.errors import InputError, LimitError, brief, located
from satseq.formats.io.code_pages import code_page
from satseq.model import limits

PathLike = str | os.PathLike[str]

WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # a zip archive, and an old Office file
GZIP_MARK = b"\x1f\x8b"
XZ_MARK = b"\xfd7zXZ"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Control characters, line and paragraph separators, and the marks that change the direction of text.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_PIECE_BYTES = 2**20  # how much is read at a time
_LINE_BYTES = 2**16  # a longer line of a stream comes in several parts
_SCANNED_FOR_MARKUP = 1000  # characters, within which a web page's first tag must stand
_SAMPLE_BYTES = 200  # of a file's start, which tell UTF-16 without a byte-order mark


def path_text(path: object) -> str:
    """A path as text. Raises InputError for what is no path."""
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
    """Read a stream to its end, or raise LimitError as soon as it is known to be past `limit` bytes."""
    file_size = 0
    with suppress(OSError):  # not every stream is a file
        file_size = os.fstat(stream.fileno()).st_size
    pieces: list[bytes] = []
    bytes_read = 0
    while file_size <= limit and bytes_read <= limit:
        piece = stream.read(_PIECE_BYTES)
        if not piece:
            return b"".join(pieces)
        pieces.append(piece)
        bytes_read += len(piece)
    raise LimitError(f"the file is past the limit of {limit // 2**20} MiB")


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    with reading(path) as stream:
        return read_limited(stream, limit)


def read_text(path: PathLike, limit: int = limits.FILE_BYTES, encoding: str | None = None) -> str:
    data = read_bytes(path, limit)
    with located(file=file_label(path)):
        return decode_text(data, encoding)


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Decode to text with `\\n` line ends. A byte-order mark decides, then `encoding`, then the content."""
    if data.startswith((GZIP_MARK, XZ_MARK)):
        raise InputError("the file is compressed", advice="unpack it, or pipe it in with - as its name")
    encoding = _marked_encoding(data) or encoding or _guessed_encoding(data)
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
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("not a text file: it holds a NUL byte", f"line {line}")
    text = re.sub("\r+\n?", "\n", text.replace("\r\n", "\n"))
    # Joining files leaves further byte-order marks, and old Windows programs leave an end-of-file byte.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def decode_lines(stream: BinaryIO) -> Iterator[str]:
    """Yield each line as soon as it is complete, for a stream that may stay open."""
    line = stream.readline(_LINE_BYTES)
    if b"\0" in line:  # UTF-16, which cannot be cut into lines before it is decoded
        yield from decode_text(line + read_limited(stream)).split("\n")
        return
    yield from decode_text(line).splitlines()
    while line := stream.readline(_LINE_BYTES):
        yield from decode_text(line).splitlines()


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or None if there is no mark."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _guessed_encoding(data: bytes) -> str:
    """Guess the encoding from the content: UTF-16 if many bytes are 0, else UTF-8 or a code page."""
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) // 4:
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        return code_page(data)
    return "utf-8"


def refuse_markup(text: str) -> None:
    """Raise InputError for a web page or XML, which some programs export and call .xls."""
    if re.match(
        r"\s*(<(!doctype|html|table|head|meta|\?xml)\b|MIME-Version:)", text[:_SCANNED_FOR_MARKUP], re.I
    ):
        raise InputError(
            "this is a web page or XML, whatever its name", advice="give the table as xlsx or CSV"
        )


def printable(text: str) -> str:
    """A user's text on one line, with nothing in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
