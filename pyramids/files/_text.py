"""Getting text out of a file and into one."""

import codecs
import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .._pickles import stable


@stable
class FormatError(ValueError):
    """A file is malformed or cut short."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message if line is None else f"line {line}: {message}")


def _encoding_of(data: bytes) -> str:
    """A mark at the start tells. Without one, UTF-16 shows by the zeros that fill every other byte of plain text."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    sample = data[:200]
    if sample.count(0) <= len(sample) / 3:
        return "utf-8"
    zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def read_lines(path: str | os.PathLike[str]) -> list[str]:
    """The lines of a file in UTF-8, UTF-16 or UTF-32, with any line ends.

    Bytes that are not UTF-8 become lone surrogates. In a title they do no harm, and elsewhere a reader refuses them.
    """
    data = Path(path).read_bytes()
    encoding = _encoding_of(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    return [line.lstrip("\ufeff") for line in re.split(r"\r\r\n|\r\n|\r|\n", text.rstrip("\x1a\0"))]


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and then rename, so that the target is always either the old file or the new."""
    given = os.fspath(path)
    if os.path.basename(given) in ("", ".", ".."):
        raise IsADirectoryError(f"cannot save {given!r}: that names a folder. Add the name of a file.")
    target = os.path.realpath(given)
    if not os.path.isdir(os.path.dirname(target)):
        raise FileNotFoundError(f"cannot save {given}: its folder does not exist")
    if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise PermissionError(f"cannot save {given}: it is there already, and is no writable file")
    try:
        _replace(Path(target), text)
    except OSError as error:  # the system's own message names the draft, which the user has never heard of
        raise type(error)(error.errno, f"cannot save {given}: {error.strerror or error}") from None


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")  # short, since the target's name may be as long as any
    try:
        with open(draft, "x", encoding="ascii", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
