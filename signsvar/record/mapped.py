"""Draws that live in a memory-mapped file.

They are ordinary arrays, but each page that is touched counts as the process's memory until it is
released. So whatever reads or writes all of them goes through `blocks`, or calls `release` as it
goes. Everything here also takes arrays that are in memory.
"""

import math
import mmap
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from signsvar._checks import require_memory
from signsvar._typing import Array
from signsvar.exceptions import StorageError

#: How a file of draws begins. No other file is ever replaced by one.
SIGNATURE = b"signsvar working draws\n"
#: The bytes that `blocks` lets its caller touch between two releases.
BLOCK_SIZE = 2**25


class FileMap(mmap.mmap):
    """A mapped file, which knows the `place` where `allocate` should put what follows from it."""

    place: Path


def allocate(
    path: str | os.PathLike[str], shapes: Mapping[str, tuple[int, ...]]
) -> dict[str, Array]:
    """Return writable arrays of zeros that live in a new file.

    The file takes the place of earlier draws at `path`, whose arrays stay valid. If `path` is a
    folder, or a file that the system will not replace while it is in use, the new file has no
    name, and goes when its arrays do.
    """
    place = check_place(path)
    offsets, size = {}, mmap.PAGESIZE
    for name, shape in shapes.items():
        offsets[name] = size
        size += -(-8 * math.prod(shape) // mmap.PAGESIZE) * mmap.PAGESIZE
    folder = place if place.is_dir() else place.parent
    if size > (free := shutil.disk_usage(folder).free):
        raise StorageError(
            f"The draws would take {size / 1e9:,.1f} GB, and {str(folder)!r} has "
            f"{free / 1e9:,.1f} GB free. Store them on another disk, or ask for fewer."
        )
    try:
        memory = None if place.is_dir() else _replace(place, size)
        if memory is None:
            with tempfile.TemporaryFile(dir=folder) as file:
                _reserve(file, size)
                memory = FileMap(file.fileno(), size)
    except OSError as error:
        raise StorageError(
            f"The draws cannot be written in {str(folder)!r} ({error.strerror or error}). Give "
            "store another folder."
        ) from error
    memory.place = place
    return {name: np.ndarray(shapes[name], float, memory, offsets[name]) for name in shapes}


def check_place(path: Any) -> Path:
    """Return the argument `store` as a full path, if draws may be put there."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"store must be the name of a file or a folder, not {path!r}.")
    place = Path(os.path.realpath(Path(path).expanduser()))
    if not place.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(place.parent)!r}. Create it first.")
    if place.exists() and not place.is_dir() and not _may_replace(place):
        raise StorageError(
            f"{str(path)!r} exists and does not hold the working draws of a fit, so it is left "
            "as it is. Give store another name."
        )
    return place


def map_file(file: IO[bytes], path: Path) -> FileMap:
    """Map the whole of an open file for reading."""
    memory = FileMap(file.fileno(), 0, access=mmap.ACCESS_READ)
    memory.place = Path(os.path.realpath(path)).parent
    return memory


def place_of(array: np.ndarray) -> Path | None:
    """Return where to `allocate` more of these draws, or None if they are in memory."""
    memory = _map_of(array)
    return None if memory is None else memory.place


def release(*arrays: np.ndarray) -> None:
    """Hand back the memory that the arrays' files occupy. Their values stay as they are."""
    for memory in {id(memory): memory for memory in map(_map_of, arrays)}.values():
        if memory is not None and hasattr(mmap, "MADV_DONTNEED"):
            memory.madvise(mmap.MADV_DONTNEED)


def spans(*arrays: np.ndarray) -> Iterator[slice]:
    """Cut the arrays' common first axis into short slices, releasing each after its use."""
    length = len(arrays[0])
    step = max(1, BLOCK_SIZE * length // max(1, sum(array.nbytes for array in arrays)))
    for start in range(0, length, step):
        try:
            yield slice(start, min(start + step, length))
        finally:
            release(*arrays)


def blocks(*arrays: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Like `spans`, for leading axes (chain, draw): ``array[block]`` is some draws of a chain."""
    for chain in range(len(arrays[0])):
        for span in spans(*(array[chain] for array in arrays)):
            yield chain, span


def take(array: Array, picks: np.ndarray) -> Array:
    """Return ``array[chain, picks[chain]]`` for each chain, in a file if `array` is in one.

    Where no file can be written, they are in memory.
    """
    if (place := place_of(array)) is None:
        return array[np.arange(len(array))[:, None], picks]
    shape = picks.shape + array.shape[2:]
    try:
        taken = allocate(place if place.is_dir() else place.parent, {"taken": shape})["taken"]
    except (StorageError, FileNotFoundError):
        remedy = "Read the outputs, which need no copy, or make room on the disk."
        require_memory(8.0 * math.prod(shape), "A resampled copy of the draws", remedy)
        taken = np.empty(shape)
    for block in blocks(taken):
        taken[block] = array[block[0], picks[block]]
        release(array)
    return taken


def fill(target: Array, parts: Sequence[Array]) -> None:
    """Copy `parts` into the first draws of `target`, one after another in each chain."""
    start = 0
    for part in parts:
        for chain, span in blocks(part):
            target[chain, start + span.start : start + span.stop] = part[chain, span]
            release(target)
        start += part.shape[1]


def _map_of(array: Any) -> FileMap | None:
    while isinstance(array, np.ndarray | memoryview):
        array = array.base if isinstance(array, np.ndarray) else array.obj
    return array if isinstance(array, FileMap) else None


def _may_replace(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(len(SIGNATURE)) in (SIGNATURE, b"")


def _replace(place: Path, size: int) -> FileMap | None:
    """Put a new file at `place` and map it, in that order, since Windows renames no mapped file."""
    draft = place.with_name(f".signsvar-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x+b") as file:
            _reserve(file, size)
            ours = os.fstat(file.fileno())
        with suppress(PermissionError):
            os.replace(draft, place)
            with open(place, "r+b") as file:
                if os.path.samestat(ours, os.fstat(file.fileno())):  # another fit may have come
                    return FileMap(file.fileno(), size)
    finally:
        draft.unlink(missing_ok=True)
    return None


def _reserve(file: IO[bytes], size: int) -> None:
    """Give an empty file its size. A disk that filled later would end the process."""
    file.write(SIGNATURE)
    file.truncate(size)
    file.flush()
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
