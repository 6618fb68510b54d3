"""Opens a model file, packed or not, and hands it to the reader of its format."""

import gzip
import os
import re
import zlib
from pathlib import Path

from models.errors import InputError
from models.files.lp import read_lp
from models.files.matrix import Fault, Matrix
from models.files.mps import read_mps
from models.tables.files import decoded_bytes

MOST_BYTES = 2**29
"""After unpacking. Reading takes about twenty times as much memory."""
CHUNK = 2**24
_NAME = re.compile(r"(?is)(.*)\.(lp|mps|mop)(\.gz)?")


def names_a_model_file(reference: object) -> bool:
    return isinstance(reference, str | os.PathLike) and _NAME.fullmatch(Path(reference).name) is not None


def name_and_format(path: Path) -> tuple[str, str]:
    parts = _NAME.fullmatch(path.name)
    assert parts is not None
    return parts[1] or "model", parts[2].lower()


def read_matrix(path: Path, encoding: str | None = None) -> Matrix:
    text = decoded_bytes(_unpacked(path), path, encoding).rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    text = text if text.isascii() else text.replace("\xa0", " ")
    try:
        return (read_lp if name_and_format(path)[1] == "lp" else read_mps)(text)
    except Fault as fault:
        raise InputError(f"{path}, line {fault.line:,}: {fault.text}.") from None


def _unpacked(path: Path) -> bytes:
    chunks, size = [], 0
    try:
        with path.open("rb") as raw:
            is_packed = raw.peek(2)[:2] == b"\x1f\x8b"
            file = gzip.GzipFile(fileobj=raw) if is_packed else raw
            while size <= MOST_BYTES and (chunk := file.read(CHUNK)):
                chunks.append(chunk)
                size += len(chunk)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if size > MOST_BYTES:
        raise InputError(
            f"{path} holds more than {MOST_BYTES // 2**20} MB{' unpacked' * is_packed}, which is the limit."
        )
    return b"".join(chunks)
