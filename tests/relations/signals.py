"""The data that chains send: short excerpts of speech, crops of photographs and test signals."""

from __future__ import annotations

import wave
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Samples = NDArray[np.float64]

RECORDINGS = Path("/usr/share/sounds/alsa")  # from alsa-utils
PHOTOGRAPHS = Path("/usr/lib/python3/dist-packages/skimage/data")  # from python3-skimage
PHOTOGRAPH_NAMES = ["astronaut", "brick", "camera", "chelsea", "coffee", "coins", "moon", "page"]
KINDS = ["speech"] * 6 + ["photograph"] * 5 + ["resonance"] * 2 + ["sine", "ramp", "silence"]
WAV_FULL_SCALE = 32768


@dataclass(frozen=True)
class Signal:
    kind: str
    samples: Samples
    suffix: str  # of the file that holds it: .wav, .png or .npy

    def write(self, stem: Path) -> str:
        """Returns the file's name."""
        path = stem.with_suffix(self.suffix)
        if self.suffix == ".png":
            Image.fromarray(self.samples.astype(np.uint8)).save(path)
        elif self.suffix == ".wav":
            with wave.open(str(path), "wb") as sound:
                sound.setparams((1, 2, 48000, 0, "NONE", ""))
                sound.writeframes((self.samples * WAV_FULL_SCALE).astype("<i2").tobytes())
        else:
            np.save(path, self.samples)
        return path.name

    def scaled(self, factor: float) -> Signal:
        return Signal(self.kind, self.samples * factor, ".npy")


def read_samples(path: Path) -> Samples:
    if path.suffix == ".png":
        return np.asarray(Image.open(path), dtype=np.float64)
    if path.suffix == ".wav":
        with wave.open(str(path)) as sound:
            whole = np.frombuffer(sound.readframes(sound.getnframes()), "<i2")
        return np.asarray(whole / WAV_FULL_SCALE, dtype=np.float64)
    return np.asarray(np.load(path), dtype=np.float64)


def resonant_coefficients(random: Random) -> list[float]:
    """Those of an autoregression with one to three pairs of poles near the unit circle."""
    denominator = np.ones(1)
    for _ in range(random.randint(1, 3)):
        radius, angle = random.choice([0.9, 0.97, 0.99]), random.uniform(0.1, 2.5)
        denominator = np.convolve(denominator, [1, -2 * radius * np.cos(angle), radius**2])
    return [-float(coefficient) for coefficient in denominator[1:]]


def resonance(random: Random, coefficients: list[float], length: int) -> Samples:
    settling = 1000
    samples = [0.0] * len(coefficients)
    for _ in range(settling + length):
        prediction = sum(a * x for a, x in zip(coefficients, reversed(samples)))
        samples.append(prediction + random.gauss(0, 1))
    return np.array(samples[-length:])


def speech(random: Random, length: int) -> Samples:
    recording = read_samples(random.choice(sorted(RECORDINGS.glob("*_*.wav"))))
    # An excerpt contains a loud sample, so that it is more than the pause between two words.
    loud = np.flatnonzero(np.abs(recording) > np.abs(recording).max() / 4)
    start = max(0, int(loud[random.randrange(len(loud))]) - random.randrange(length))
    return recording[start:start + length]


def photograph(random: Random, mode: str) -> Samples:
    picture = Image.open(PHOTOGRAPHS / f"{random.choice(PHOTOGRAPH_NAMES)}.png")
    width, height = random.choice([(48, 48), (64, 32), (32, 64), (43, 37), (256, 8), (9, 180)])
    left = random.randrange(picture.width - width)
    top = random.randrange(picture.height - height)
    crop = picture.crop((left, top, left + width, top + height))
    return np.asarray(crop.convert(mode), dtype=np.float64)


def draw_pair(random: Random, needs_image: bool) -> tuple[Signal, Signal]:
    """A signal to send, and another of the same kind to train on."""
    kind = "photograph" if needs_image else random.choice(KINDS)
    sound_suffix = random.choice([".wav", ".npy"])
    mode = random.choice(["L", "L", "L", "RGB"])
    coefficients = resonant_coefficients(random)
    frequency = random.uniform(0.01, 1)

    def draw(length: int) -> Signal:
        time = np.arange(length, dtype=np.float64)
        if kind == "speech":
            return Signal(kind, speech(random, length), sound_suffix)
        if kind == "photograph":
            return Signal(kind, photograph(random, mode), ".png")
        if kind == "resonance":
            return Signal(kind, resonance(random, coefficients, length), ".npy")
        if kind == "sine":
            return Signal(kind, np.sin(frequency * time + random.uniform(0, 6)), ".npy")
        if kind == "ramp":
            return Signal(kind, time / length, ".npy")
        # Digital silence: throughout, or but for a short sound at the end.
        sound = speech(random, length // 8) * random.choice([0, 1, 1])
        return Signal(kind, np.concatenate([np.zeros(length - len(sound)), sound]), ".npy")

    return draw(random.choice([257, 1009, 1009, 2048, 2048, 3001, 3001, 10707])), draw(3007)
