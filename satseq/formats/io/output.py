"""Files are written whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

from satseq.errors import InputError
from satseq.formats.io.text import PathLike, path_text

# Low levels of compression, since a formula can be large and higher ones are much slower.
_GZIP_LEVEL = 3
_XZ_PRESET = 1


def plain_ending(path: PathLike) -> str:
    """The file's ending in lower case, under any `.gz` or `.xz`."""
    return os.path.splitext(path_text(path).lower().removesuffix(".gz").removesuffix(".xz"))[1]


def require_writable(path: PathLike | None) -> None:
    """Fail now, rather than after a long run, if `path` cannot be written."""
    if path is None or path_text(path) == "-" or _is_stream(path):
        return
    with write_errors(path):
        scratch = _scratch_beside(os.path.realpath(path))
        open(scratch, "xb").close()
        os.unlink(scratch)


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream that replaces `path` once the block ends well. `-` is standard output.

    The endings `.gz` and `.xz` compress.
    """
    if path_text(path) == "-":
        with write_errors("standard output"):
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    with write_errors(path), _replacing(path) as raw, _compressed(raw, os.fspath(path).lower()) as stream:
        yield stream


def write_text(path: PathLike, text: str) -> None:
    with writing(path) as stream:
        stream.write(text.encode())


@contextmanager
def write_errors(path: PathLike) -> Iterator[None]:
    """Turn a failure to write into an InputError that names the file. A closed pipe passes through."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror or error}", file=os.fspath(path)) from error


def _is_stream(path: PathLike) -> bool:
    """Whether it is a device or a pipe. Those are written in place: renaming over one would remove it."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _scratch_beside(target: str) -> str:
    """A fresh name in the target's folder. Raises OSError if the target may not be replaced."""
    if os.path.isdir(target):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return os.path.join(os.path.dirname(target), f".satseq-{os.urandom(6).hex()}.part")


@contextmanager
def _replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream to a scratch file, which takes the place and permissions of `path` if the block ends well."""
    if _is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    scratch = _scratch_beside(target)
    try:
        with open(scratch, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if os.path.exists(target):
            os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(scratch, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(scratch)


@contextmanager
def _compressed(raw: BinaryIO, name: str) -> Iterator[BinaryIO]:
    """A stream that writes to `raw`, compressed as the ending of `name` says."""
    if name.endswith(".gz"):
        import gzip

        # No name and no time in the header: the same input gives the same bytes.
        with gzip.GzipFile("", "wb", _GZIP_LEVEL, raw, mtime=0) as zipped:
            yield cast(BinaryIO, zipped)
    elif name.endswith(".xz"):
        import lzma

        with lzma.LZMAFile(raw, "wb", preset=_XZ_PRESET) as packed:
            yield cast(BinaryIO, packed)
    else:
        yield raw
