"""Nested dicts and lists of numbers, text and arrays, as JSON and .npy files in a zip archive."""

import json
import math
import os
import re
import secrets
import shutil
import struct
import tokenize
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from signsvar._checks import require_memory
from signsvar._typing import Tree
from signsvar.exceptions import StorageError
from signsvar.record import mapped

MANIFEST = "results.json"

#: What zipfile, json and NumPy raise when the bytes are not what they should be.
DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
)

#: Booleans, numbers, dates, durations and text: every kind of array that needs no pickle.
_ARRAY_KINDS = "biufcMmSU"
#: JSON readers in other languages round integers beyond this.
_LARGEST_INTEGER = 2**53
#: Arrays start at a multiple of this many bytes, so that they can be used where they lie.
_ALIGNMENT = 64
#: Sizes in the zip format: a member's header, its field for large sizes, and a field's own header.
_HEADER, _ZIP64_FIELD, _FIELD = 30, 20, 4
_PADDING_ID = 0xD935


def write(tree: Tree, path: Path) -> None:
    """Store `tree`. Whatever happens, `path` holds either the old file or the whole new one."""
    arrays: dict[str, np.ndarray] = {}
    manifest = json.dumps(_encode(tree, "", arrays), indent=1, allow_nan=False)
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_entry(MANIFEST), manifest)
        for name, array in arrays.items():
            entry = _entry(name)
            padding = -(file.tell() + _HEADER + len(name) + _ZIP64_FIELD + _FIELD) % _ALIGNMENT
            entry.extra = struct.pack("<HH", _PADDING_ID, padding) + bytes(padding)
            with archive.open(entry, "w", force_zip64=True) as member:
                _write_array(member, array)


def _write_array(member: IO[bytes], array: np.ndarray) -> None:
    if mapped.place_of(array) is None:
        npy.write_array(member, array, version=(1, 0), allow_pickle=False)
        return
    header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
    npy.write_array_header_1_0(member, header)
    for block in mapped.blocks(array):
        member.write(array[block].tobytes())


class Reader:
    """An open archive. Its methods raise one of `DAMAGE` if the archive is not sound.

    Given the file's `memory`, it leaves the arrays in the folders `in_place` where they lie.
    """

    def __init__(
        self, file: IO[bytes], memory: mapped.FileMap | None, in_place: tuple[str, ...]
    ) -> None:
        self._unread = os.fstat(file.fileno()).st_size
        self._memory, self._in_place = memory, in_place
        if memory is None:
            require_memory(self._unread, "The saved results", "Open them with mmap=True.")
        self._archive = zipfile.ZipFile(file)

    def manifest(self) -> Any:
        """Return the JSON as it stands, or None if the archive has none."""
        if MANIFEST not in self._archive.namelist():
            return None
        return json.loads(self._archive.read(self._claim(MANIFEST)))

    def decode(self, value: Any) -> Any:
        """Return what a part of the manifest stands for, reading the arrays that it names."""
        match value:
            case list():
                return [self.decode(item) for item in value]
            case {"$array": str(name)}:
                return self._array(name)
            case {"$float": str(text)}:
                return float(text)
            case {"$int": str(text)}:
                return int(text)
            case {"$tuple": list(items)}:
                return tuple(self.decode(items))
            case {"$dict": list(pairs)}:
                return dict(self.decode(pairs))
            case dict():
                if not all(map(_is_plain_key, value)):
                    raise ValueError(f"it has an entry of an unknown kind, {list(value)}")
                return {key: self.decode(item) for key, item in value.items()}
        return value

    def _claim(self, name: str) -> zipfile.ZipInfo:
        """Look up a member, making sure that all those read take no more memory than the file."""
        entry = self._archive.getinfo(name)
        if entry.compress_type != zipfile.ZIP_STORED:
            raise ValueError(f"{name} is compressed, so another program has repacked the file")
        self._unread -= max(entry.file_size, entry.compress_size)
        if self._unread < 0:
            raise ValueError(f"{name} claims more bytes than the file has")
        return entry

    def _array(self, name: str) -> np.ndarray:
        entry = self._claim(name)
        with self._archive.open(entry) as member:
            if npy.read_magic(member) != (1, 0):
                raise ValueError(f"{name} is not in version 1.0 of the .npy format")
            shape, fortran, dtype = npy.read_array_header_1_0(member)
            if dtype.kind not in _ARRAY_KINDS or not dtype.itemsize:
                raise ValueError(f"{name} holds values of type {dtype}")
            size = entry.file_size - member.tell()
            if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != size:
                raise ValueError(f"{name} claims the shape {shape} but holds {size:,} bytes")
            usual = dtype == np.float64 and not fortran and size and len(shape) > 1
            if self._memory is not None and name.startswith(self._in_place) and usual:
                lengths = struct.unpack_from("<HH", self._memory, entry.header_offset + _HEADER - 4)
                offset = entry.header_offset + _HEADER + sum(lengths) + member.tell()
                if offset % dtype.itemsize == 0:  # version 1 did not see to that
                    while member.read(mapped.BLOCK_SIZE):
                        pass  # zipfile compares the checksum at the end
                    return np.ndarray(shape, dtype, self._memory, offset)
            member.seek(0)
            array = npy.read_array(member, allow_pickle=False)
        return array.astype(dtype.newbyteorder("="), copy=False)


def _encode(value: Any, place: str, arrays: dict[str, np.ndarray]) -> Any:
    """Return `value` in JSON's terms, moving its arrays into `arrays` under their places."""

    def child(key: Any, number: int, item: Any) -> Any:
        readable = isinstance(key, str) and re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII)
        return _encode(item, f"{place}/{key if readable else number}".lstrip("/"), arrays)

    match value:
        case np.ndarray() if value.dtype.kind in _ARRAY_KINDS:
            arrays[f"{place}.npy"] = value
            return {"$array": f"{place}.npy"}
        case np.bool_() | np.integer() | np.str_():
            return _encode(value.item(), place, arrays)
        case np.floating() if not isinstance(value, float):
            return _encode(float(value), place, arrays)
        case float() if not math.isfinite(value):
            return {"$float": "-" * (math.copysign(1, value) < 0) + str(abs(value))}
        case int() if abs(value) > _LARGEST_INTEGER:
            return {"$int": str(value)}
        case None | int() | float() | str():
            return value
        case list() | tuple():
            items = [child(None, number, item) for number, item in enumerate(value)]
            return items if isinstance(value, list) else {"$tuple": items}
        case dict() if all(map(_is_plain_key, value)):
            return {key: child(key, number, value[key]) for number, key in enumerate(value)}
        case dict():
            return {"$dict": _encode([list(pair) for pair in value.items()], place, arrays)}
    raise StorageError(f"{place} is {value!r}, which cannot be saved. Pickle the results instead.")


def _is_plain_key(key: Any) -> bool:
    return isinstance(key, str) and not key.startswith("$")


def _entry(name: str) -> zipfile.ZipInfo:
    """Describe a member without the time of day, so that equal results give equal files."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o644 << 16
    return entry


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a new file beside `path`, which takes its place once it is safely on disk."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(path.parent)!r}. Create it first.")
    if target.exists() and not target.is_file():
        raise StorageError(f"{str(path)!r} is a folder or a device. Give the name of a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{str(path)!r} is read-only. Choose another name.")

    # Not tempfile, whose files only their owner may read.
    draft = target.with_name(f".signsvar-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            os.replace(draft, target)
        except PermissionError as error:
            raise PermissionError(
                f"{str(path)!r} is in use, perhaps by results that were loaded from it with mmap. "
                "It is left as it was. Save under another name."
            ) from error
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
