"""One point of a scenario, for arrays of one's own."""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import (
    Frames, copies_of, copy_of, data_of, frame_in, from_planes, numbers_in, to_planes
)
from ._errors import Error, InputError
from ._library import CHANNEL_INPUT, CHANNEL_OUTPUT, SAMPLES, Data, text
from ._session import PathName, Plugins, Progress, Scenario, Session, whole_number
from ._settings import Settings

Shape = tuple[int, ...]


def _listed(name: str, frames: Iterable[Any], count: int | None = None) -> list[Any]:
    try:
        items = list(frames)
    except TypeError:
        raise InputError(f"{name}: it must be a list, and not {type(frames).__name__}") from None
    if count is not None and len(items) != count:
        raise InputError(f"{name}: it has {len(items)} items, but there are {count} frames")
    return items


def _seed(seed: int | None) -> int:
    return -1 if seed is None else whole_number("seed", seed, 0, 9 * 10**15)


def _count(count: int | None, like: Shape | None = None) -> int:
    number = 0 if count is None else whole_number("count", count, 1, 10**15)
    if like is not None and (not like or not math.prod(like) or number not in (0, math.prod(like))):
        raise InputError(f"like: the shape {like} must hold samples, as many as any `count`")
    return number if like is None else math.prod(like)


def _counts(counts: ArrayLike | None, frames: int) -> NDArray[np.uintp]:
    if counts is None:
        return np.zeros(frames, np.uintp)
    array = numbers_in("counts", counts)
    if (array.dtype.kind not in "iu" or array.shape not in ((), (frames,))
            or not 1 <= array.min() <= array.max() <= 10**15):
        raise InputError(f"counts: it must have a whole number above 0 for each of {frames} frames")
    return np.ascontiguousarray(np.broadcast_to(array, frames), np.uintp)


class Chain:
    """Designs a scenario's only point once; then encodes, transmits and decodes arrays.

    The arguments are those of run(). Each array is one frame, as for the commands `jscsim encode`
    and `jscsim decode`. Symbols are integers, and real values are floats. If the source is an
    image, a frame may be any image, as H x W or H x W x C. Threads that share a chain take turns.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings | None = None,
        *,
        threads: int | None = None,
        plugin_dirs: PathName | Sequence[PathName] = (),
        progress: Progress | None = None,
        plugins: Plugins | None = None,
    ) -> None:
        self._lock = threading.Lock()
        self._session = session = Session(progress)
        self._close = weakref.finalize(self, session.close)
        self._close.atexit = False  # another thread may still be using it then
        arguments = session.open(scenario, settings, threads, plugin_dirs, plugins)
        self._system = session.call(
            session.c.jsc_system_open, *arguments, closed_by=session.c.jsc_system_close
        )
        self._types = [
            np.int64 if session.c.jsc_system_alphabet(self._system, place) else np.float64
            for place in (SAMPLES, CHANNEL_INPUT, CHANNEL_OUTPUT)
        ]
        self._image: Shape = ()

    @property
    def notes(self) -> list[str]:
        """What the commands would have written to standard error, cautions included."""
        return self._session.notes

    def _check_open(self) -> None:
        if not self._close.alive:
            raise Error("the chain has been closed")

    def _set_image(self, shape: Shape) -> None:
        """A shape of less than two dimensions is that of plain samples."""
        image = shape if len(shape) > 1 else ()
        if image == self._image:
            return
        if image and (len(image) > 3 or not math.prod(image) or math.prod(image[2:]) > 4):
            raise InputError(
                "an image is H x W, or H x W x C with up to 4 colours, and this has the shape "
                f"{image}"
            )
        height, width, planes = (*image, 1)[:3] if image else (0, 0, 0)
        self._image = ()
        if not self._session.c.jsc_system_set_image(self._system, width, height, planes):
            raise InputError(
                "the scenario's source is not an image, so a frame must have one dimension, and "
                f"this has the shape {image}; encode_many() and decode_many() take several frames"
            )
        self._image = image

    def _call(
        self, function: Any, place: int | None, shape: Shape | None, *arguments: object
    ) -> NDArray[Any]:
        """`place` is where in the chain the output belongs; None for a matrix of reals. `shape` is
        that of the samples; None leaves it as it was."""
        output = Data()
        with self._lock:
            self._check_open()
            if shape is not None:
                self._set_image(shape)
            self._session.call(function, self._system, *arguments, output)
            values = copy_of(output, np.float64 if place is None else self._types[place])
        return values[:, 0] if place is not None and output.width == 1 else values

    def _call_many(
        self, function: Any, place: int, shape: Shape | None, count: int, *arguments: object
    ) -> list[NDArray[Any]]:
        outputs = np.empty((count, 3), np.uintp)
        with self._lock:
            self._check_open()
            if shape is not None:
                self._set_image(shape)
            self._session.call(function, self._system, count, *arguments, outputs.ctypes.data)
            return copies_of(outputs, self._types[place])

    def encode(self, samples: ArrayLike) -> NDArray[Any]:
        """From source samples to channel inputs: symbols, or the real values of a mapping."""
        array = numbers_in("samples", samples)
        data = data_of(to_planes(array) if array.ndim else frame_in("samples", array))
        return self._call(self._session.c.jsc_system_encode, CHANNEL_INPUT, array.shape, data)

    def transmit(self, sent: ArrayLike, seed: int | None = None) -> NDArray[Any]:
        """Through the scenario's channel. Without a seed, each call has new noise.

        A channel output of several values, such as I and Q, has one row per channel use.
        """
        return self._call(
            self._session.c.jsc_system_transmit, CHANNEL_OUTPUT, None,
            data_of(frame_in("sent", sent)), _seed(seed),
        )

    def _receive(
        self, function: Any, place: int | None, received: ArrayLike, count: int | None,
        side: ArrayLike | None, shape: Shape | None,
    ) -> NDArray[Any]:
        return self._call(
            function, place, shape or (), data_of(frame_in("received", received, rows=True)),
            None if side is None else data_of(frame_in("side", side)), _count(count, shape),
        )

    def decode(
        self, received: ArrayLike, count: int | None = None, side: ArrayLike | None = None, *,
        like: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """From channel outputs, in the form that transmit() gives or as I + jQ, to samples.

        `count` is the number of samples that were encoded, and `side` the side information of a
        source that declares it: a symbol or a real value for each sample. For an image, give
        `like` in place of `count`; only its shape is used. Pixels are clipped and rounded as in a
        run.
        """
        shape = None if like is None else tuple(np.shape(like))
        samples = self._receive(
            self._session.c.jsc_system_decode, SAMPLES, received, count, side, shape)
        return samples if shape is None else from_planes(samples, shape)

    def posteriors(
        self, received: ArrayLike, count: int | None = None, side: ArrayLike | None = None, *,
        like: ArrayLike | None = None,
    ) -> NDArray[np.float64]:
        """Element [t, i] is the probability that index t is i. It needs a decoder such as mmse."""
        shape = None if like is None else tuple(np.shape(like))
        return self._receive(
            self._session.c.jsc_system_posteriors, None, received, count, side, shape)

    def encode_many(self, frames: Iterable[ArrayLike]) -> list[NDArray[Any]]:
        """encode() for each frame. Many short frames are far faster this way."""
        items = _listed("samples", frames)
        if not items or numbers_in("samples[0]", items[0]).ndim > 1:
            return [self.encode(image) for image in items]
        return self._call_many(
            self._session.c.jsc_system_encode_many, CHANNEL_INPUT, (), len(items),
            Frames("samples", items),
        )

    def transmit_many(
        self, frames: Iterable[ArrayLike], seed: int | None = None
    ) -> list[NDArray[Any]]:
        """transmit() for each frame. With a seed, frame i meets the noise of frame i of a run."""
        items = _listed("sent", frames)
        if not items:
            return []
        return self._call_many(
            self._session.c.jsc_system_transmit_many, CHANNEL_OUTPUT, None, len(items),
            Frames("sent", items), _seed(seed),
        )

    def decode_many(
        self, frames: Iterable[ArrayLike], counts: ArrayLike | None = None,
        side: Iterable[ArrayLike] | None = None, *, like: Iterable[ArrayLike] | None = None,
    ) -> list[NDArray[Any]]:
        """decode() for each frame. `counts`, `side` and `like` have an item for each."""
        items = _listed("received", frames)
        if not items:
            return []
        numbers = _counts(counts, len(items))
        sides = None if side is None else _listed("side", side, len(items))
        if like is not None:
            return [
                self.decode(items[i], int(numbers[i]) or None, sides and sides[i], like=image)
                for i, image in enumerate(_listed("like", like, len(items)))
            ]
        return self._call_many(
            self._session.c.jsc_system_decode_many, SAMPLES, (), len(items),
            Frames("received", items, rows=True), sides and Frames("side", sides),
            numbers.ctypes.data,
        )

    @property
    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """The design, by names such as "quantizer.centroid"; a single row or column is a vector."""
        arrays: dict[str, NDArray[np.float64]] = {}
        data = Data()
        number = 0
        with self._lock:
            self._check_open()
            while name := self._session.c.jsc_system_array(self._system, number, data):
                matrix = copy_of(data)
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
