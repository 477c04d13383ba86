"""The classes from which a user derives a stage."""

from __future__ import annotations

import abc
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Stage(abc.ABC):
    """What all stages share. Give one to run() or Chain in `plugins`, under a name.

    A stage is first tried on random data, to learn the shape of what it returns. Results repeat
    only if each call depends on its arguments alone.
    """

    options: Sequence[str] = ()
    """The attributes that a scenario may set and sweep, as keys of the stage's section. Each is a
    number or a text. A point that sets any works on a shallow copy of the stage."""

    thread_safe: bool = False
    """Whether several threads may be inside the stage at once."""


class Autoencoder(Stage):
    """Takes the place of a mapping and its decoder."""

    @abc.abstractmethod
    def encode(self, samples: NDArray[np.float64]) -> ArrayLike:
        """From a frame or an image to channel inputs, whose mean squared magnitude should be 1.

        Their shape may depend only on that of `samples`. Complex ones need `analog-iq`.
        """

    @abc.abstractmethod
    def decode(
        self, received: NDArray[Any], gains: NDArray[np.float64] | None, shape: tuple[int, ...]
    ) -> ArrayLike:
        """The estimate of the samples, in `shape`.

        `received` is gains * inputs + noise, in the shape that encode() gave. `gains` has that
        shape too, and is None without fading.
        """


class Channel(Stage):
    """A memoryless channel whose inputs are the symbols from 0 to `inputs` - 1."""

    inputs: int = 2

    @abc.abstractmethod
    def transmit(self, sent: NDArray[np.int64], random: np.random.Generator) -> ArrayLike:
        """One integer, real or complex output for each use; or a row of real ones for each."""

    @abc.abstractmethod
    def log_likelihoods(self, received: NDArray[Any]) -> ArrayLike:
        """Element [t, i] is ln P(received[t] | input i), up to a term that is the same for all i.

        The uses may come from any part of any frames.
        """


class Metric(Stage):
    """Adds columns to the results."""

    @abc.abstractmethod
    def measure(self, sent: NDArray[Any], decoded: NDArray[Any]) -> Mapping[str, float]:
        """The figures of one frame or image, by name. Each column is their mean over the frames."""
