"""Between NumPy's arrays and the library's. It checks their values, and this module their types
and shapes."""

from __future__ import annotations

import contextlib
import ctypes
import math
import sys
import threading
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import InputError
from ._library import Data

# One type serves all lengths. np.ctypeslib.as_array() would keep a new one for each, for ever.
_Memory: Any = ctypes.c_char * (sys.maxsize // 2)


def view(address: int, count: int, dtype: DTypeLike) -> NDArray[Any]:
    """The library's own memory, not a copy."""
    return np.ndarray((count,), dtype, _Memory.from_address(address))


def to_planes(image: NDArray[Any]) -> NDArray[Any]:
    """The library's samples run row by row, and plane after plane."""
    return (image.transpose(2, 0, 1) if image.ndim == 3 else image).ravel()


def from_planes(samples: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if len(shape) < 3:
        return samples.reshape(shape)
    return np.ascontiguousarray(samples.reshape(shape[2], *shape[:2]).transpose(1, 2, 0))


def numbers_in(name: str, values: ArrayLike, kinds: str = "biuf") -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as problem:
        raise InputError(f"{name}: it is not an array of numbers: {problem}") from None
    if array is not values and isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise InputError(f"{name}: it has masked values; fill them first")
    if array.dtype.kind not in kinds:
        raise InputError(f"{name}: it must hold real numbers, and holds {array.dtype}")
    return array


def frame_in(name: str, values: ArrayLike, rows: bool = False) -> NDArray[Any]:
    """One dimension; or with `rows`, perhaps a row or a complex number for each channel use."""
    array = numbers_in(name, values, "biufc" if rows else "biuf")
    if array.dtype.kind == "c":
        if array.ndim != 1:
            raise InputError(f"{name}: it must hold real numbers, and holds {array.dtype}")
        array = np.stack([array.real, array.imag], axis=1)
    if not 1 <= array.ndim <= 1 + rows:
        wanted = "a row for each channel use" if rows else "one dimension"
        raise InputError(f"{name}: it must have {wanted}, and has the shape {array.shape}")
    return array


def data_of(frame: NDArray[Any]) -> Data:
    array = np.ascontiguousarray(frame, dtype=np.float64)
    data = Data(len(array), array.shape[1] if array.ndim == 2 else 1, array.ctypes.data)
    data.owner = array
    return data


def copy_of(data: Data, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """With a row for each item."""
    values = view(data.values or 0, data.length * data.width, np.float64)
    return values.astype(dtype).reshape(data.length, data.width)


class _Workspace(threading.local):
    """Memory that a thread uses again for its next call. Touching new pages would take as long as
    the library's work on them."""

    MOST_KEPT = 1 << 22  # values
    values: NDArray[np.float64] = np.empty(0)

    def take(self, count: int) -> NDArray[np.float64]:
        values, self.values = self.values, np.empty(0)
        return values if len(values) >= count else np.empty(count)

    def give_back(self, values: NDArray[np.float64]) -> None:
        if len(self.values) < len(values) <= self.MOST_KEPT:
            self.values = values


_workspace = _Workspace()


class Frames:
    """An array of jsc_data, and its values in one block. No step here loops over the frames in
    Python unless they are unusual, since a short frame takes the library only microseconds."""

    def __init__(self, name: str, frames: Sequence[Any], rows: bool = False) -> None:
        if set(map(type, frames)) == {np.ndarray} and 1 <= frames[0].ndim <= 1 + rows:
            with contextlib.suppress(TypeError, ValueError):
                self._join(frames, "safe")
                return
        frames = [frame_in(f"{name}[{i}]", frame, rows) for i, frame in enumerate(frames)]
        frames = [frame if frame.ndim == 2 else frame[:, None] for frame in frames]
        if len({frame.shape[1] for frame in frames}) > 1:
            raise InputError(f"{name}: the rows of all frames must have the same length")
        self._join(frames, "same_kind")

    def _join(self, frames: Sequence[NDArray[Any]], casting: Any) -> None:
        lengths = np.fromiter(map(len, frames), np.uintp, len(frames))
        ends = np.cumsum(lengths)
        row = frames[0].shape[1:]
        width, items = math.prod(row), int(ends[-1])
        values = _workspace.take(items * width)
        np.concatenate(frames, out=values[:items * width].reshape(items, *row), casting=casting)
        weakref.finalize(self, _workspace.give_back, values).atexit = False
        self._table = np.empty((len(frames), 3), np.uintp)
        self._table[:, 0] = lengths
        self._table[:, 1] = width
        self._table[:, 2] = (ends - lengths) * np.uintp(8 * width) + np.uintp(values.ctypes.data)
        self._as_parameter_ = ctypes.c_void_p(self._table.ctypes.data)


def copies_of(table: NDArray[np.uintp], dtype: DTypeLike) -> list[NDArray[Any]]:
    """The frames of an array of jsc_data whose values fill one block."""
    lengths, width = table[:, 0].astype(np.intp), int(table[0, 1])
    first = table[:, 2].min()
    starts = (table[:, 2] - first).astype(np.intp) // (8 * width)
    values = view(int(first), int(lengths.sum()) * width, np.float64).astype(dtype)
    row = (width,) if width > 1 else ()
    frames: list[NDArray[Any]]
    if np.all(lengths == lengths[0]) and np.all(np.diff(starts) == lengths[0]):
        frames = list(values.reshape(len(table), lengths[0], *row))
    else:
        places = map(slice, starts.tolist(), (starts + lengths).tolist())
        frames = list(map(values.reshape(-1, *row).__getitem__, places))
    return frames
