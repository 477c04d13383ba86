"""One point of a scenario, for arrays of one's own."""

from __future__ import annotations

import ctypes
import threading
import weakref
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error, InputError
from ._library import CHANNEL_INPUT, CHANNEL_OUTPUT, SAMPLES, Data, text
from ._session import PathName, Progress, Scenario, Session, whole_number
from ._settings import Settings


def _data(name: str, values: ArrayLike, several: bool = False) -> Data:
    """Checks the type and the shape; the library checks the values."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as problem:
        raise InputError(f"{name}: it is not an array of numbers: {problem}") from None
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise InputError(f"{name}: it has masked values; fill them first")
    if several and array.dtype.kind == "c" and array.ndim == 1:
        array = np.stack([array.real, array.imag], axis=1)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name}: it must hold real numbers, and holds {array.dtype}")
    if not 1 <= array.ndim <= 1 + several:
        wanted = "a row for each channel use" if several else "one dimension, as ravel() gives"
        raise InputError(f"{name}: it must have {wanted}, and has the shape {array.shape}")
    array = np.ascontiguousarray(array, dtype=np.float64)
    width = array.shape[1] if array.ndim == 2 else 1
    data = Data(len(array), width, array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)))
    data.owner = array
    return data


def _matrix(data: Data) -> NDArray[np.float64]:
    if not data.length * data.width:
        return np.zeros((data.length, data.width))
    # Not np.ctypeslib.as_array(), which keeps a new ctypes type for each length for ever.
    matrix = np.empty((data.length, data.width))
    ctypes.memmove(matrix.ctypes.data, data.values, matrix.nbytes)
    return matrix


class Chain:
    """Designs a scenario's only point once; then encodes, transmits and decodes arrays.

    The arguments are those of run(). Each array is one frame, as for the commands `jscsim encode`
    and `jscsim decode`. Symbols are integers, and real values are floats. Threads that share a
    chain take turns.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings | None = None,
        *,
        threads: int | None = None,
        plugin_dirs: PathName | Sequence[PathName] = (),
        progress: Progress | None = None,
    ) -> None:
        self._lock = threading.Lock()
        self._session = session = Session(progress)
        self._close = weakref.finalize(self, session.close)
        self._close.atexit = False  # another thread may still be using it then
        arguments = session.open(scenario, settings, threads, plugin_dirs)
        self._system = session.call(
            session.c.jsc_system_open, *arguments, closed_by=session.c.jsc_system_close
        )

    @property
    def notes(self) -> list[str]:
        """What the commands would have written to standard error, cautions included."""
        return self._session.notes

    def _check_open(self) -> None:
        if not self._close.alive:
            raise Error("the chain has been closed")

    def _call(self, function: str, place: int | None, *arguments: object) -> NDArray[Any]:
        """`place` is where in the chain the output belongs; None for a matrix of reals."""
        c = self._session.c
        output = Data()
        with self._lock:
            self._check_open()
            self._session.call(getattr(c, function), self._system, *arguments, output)
            values = _matrix(output)
            symbols = place is not None and c.jsc_system_alphabet(self._system, place)
        if place is not None and output.width == 1:
            values = values[:, 0]
        return values.astype(np.int64) if symbols else values

    def encode(self, samples: ArrayLike) -> NDArray[Any]:
        """From source samples to channel inputs: symbols, or the real values of a mapping."""
        return self._call("jsc_system_encode", CHANNEL_INPUT, _data("samples", samples))

    def transmit(self, sent: ArrayLike, seed: int | None = None) -> NDArray[Any]:
        """Through the scenario's channel. Without a seed, each call has new noise.

        A channel output of several values, such as I and Q, has one row per channel use.
        """
        number = -1 if seed is None else whole_number("seed", seed, 0, 9 * 10**15)
        return self._call("jsc_system_transmit", CHANNEL_OUTPUT, _data("sent", sent), number)

    @staticmethod
    def _reception(
        received: ArrayLike, count: int | None, side: ArrayLike | None
    ) -> tuple[object, ...]:
        return (
            _data("received", received, several=True),
            None if side is None else _data("side", side),
            0 if count is None else whole_number("count", count, 1, 10**15),
        )

    def decode(
        self, received: ArrayLike, count: int | None = None, side: ArrayLike | None = None
    ) -> NDArray[Any]:
        """From channel outputs, in the form that transmit() gives or as I + jQ, to samples.

        `count` is the number of samples that were encoded, and `side` the side information of a
        source that declares it: a symbol or a real value for each sample.
        """
        return self._call("jsc_system_decode", SAMPLES, *self._reception(received, count, side))

    def posteriors(
        self, received: ArrayLike, count: int | None = None, side: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Element [t, i] is the probability that index t is i. It needs a decoder such as mmse."""
        return self._call("jsc_system_posteriors", None, *self._reception(received, count, side))

    @property
    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """The design, by names such as "quantizer.centroid"; a single row or column is a vector."""
        arrays: dict[str, NDArray[np.float64]] = {}
        data = Data()
        number = 0
        with self._lock:
            self._check_open()
            while name := self._session.c.jsc_system_array(self._system, number, data):
                matrix = _matrix(data)
                arrays[text(name)] = matrix.ravel() if 1 in matrix.shape else matrix
                number += 1
        return arrays

    def close(self) -> None:
        """Frees the design now, and not when the chain is collected."""
        with self._lock:
            self._close()

    def __enter__(self) -> Chain:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise Error("a chain cannot be copied or pickled; make one in each process")
