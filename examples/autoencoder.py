"""Trains a small autoencoder in NumPy, and draws it beside SoftCast and HEVC with an LDPC code.

Usage: python3 autoencoder.py [FOLDER]     (the photographs are those of scikit-image)
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage import data

import jscsim

Array = NDArray[Any]

SIDE = 8  # of a tile, whose 192 samples get 16 complex channel uses
FEATURES = 31  # of a tile's 32 real values; the last one is a pilot
PILOT = 0.5


def tiles_of(image: Array) -> Array:
    """A row for each tile, with pixels from -0.5 to 0.5."""
    rows, columns = image.shape[0] // SIDE, image.shape[1] // SIDE
    tiles = image[:rows * SIDE, :columns * SIDE].reshape(rows, SIDE, columns, SIDE, 3)
    return tiles.swapaxes(1, 2).reshape(rows * columns, -1) / 255 - 0.5


class Network(jscsim.Autoencoder):
    """One linear layer on each side of the channel. Each image is scaled to unit energy, and the
    decoder learns that scale from the pilots."""

    def __init__(self, tiles: Array, snr_db: float, steps: int = 1000) -> None:
        """Minimises the squared error with the noise in the loop, by the Adam method."""
        random = np.random.default_rng(1)
        weights = random.normal(0, 0.01, (2, tiles.shape[1], FEATURES))
        self.encoder, self.decoder = weights
        mean, square = np.zeros_like(weights), np.zeros_like(weights)
        for step in range(steps):
            batch = tiles[random.integers(len(tiles), size=128)]
            features = batch @ self.encoder
            level = np.sqrt(np.mean(features**2))
            sent = features / level
            received = sent + random.normal(0, 10 ** (-snr_db / 20), sent.shape)
            error = received @ self.decoder.T - batch
            at_sent = error @ self.decoder
            at_features = (at_sent - sent * np.mean(at_sent * sent)) / level
            gradient = np.stack([batch.T @ at_features, error.T @ received])
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            weights -= 0.003 * (1 - step / steps) * mean / np.sqrt(square + 1e-12)
        self.encoder /= np.sqrt(np.mean((tiles @ self.encoder) ** 2))

    def encode(self, samples: Array) -> Array:
        features = tiles_of(samples) @ self.encoder
        values = np.column_stack([features, np.full(len(features), PILOT)])
        inputs: Array = values[:, 0::2] + 1j * values[:, 1::2]
        inputs /= np.sqrt(np.mean(np.abs(inputs) ** 2))
        return inputs

    def decode(self, received: Array, gains: Array | None, shape: tuple[int, ...]) -> Array:
        values = np.stack([received.real, received.imag], axis=2).reshape(len(received), -1)
        tiles = values[:, :-1] @ self.decoder.T * PILOT / np.mean(values[:, -1])
        grid = tiles.reshape(shape[0] // SIDE, shape[1] // SIDE, SIDE, SIDE, 3)
        image: Array = 255 * (grid.swapaxes(1, 2).reshape(shape) + 0.5)
        return image


photographs: Any = data
training, photograph = photographs.coffee(), photographs.astronaut()[:256, 128:384]
table = jscsim.run(
    Path(__file__).with_suffix(".ini"),
    {"source.path": photograph, "source.training_path": training},
    plugins={"network": Network(tiles_of(training), snr_db=7)},
    out=sys.argv[1] if len(sys.argv) > 1 else "autoencoder",
)
for variant, snr_db, psnr_db in zip(table["variant"], table["channel.snr_db"], table["psnr_db"]):
    print(f"{variant:12} at {snr_db:2.0f} dB: PSNR {psnr_db:.1f} dB")
