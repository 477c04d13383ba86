"""The adapter of each kind of stage. bridge/bridge.h says what their methods are given."""

from __future__ import annotations

import ctypes
import functools
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._adapter import Adapter, Keeper, Keys, Shape
from ._arrays import from_planes, to_planes, view
from ._errors import InputError
from ._library import CHANNEL, MAPPING, METRIC, Context, Description, Signal
from ._stages import Autoencoder, Channel, Metric


def _frame_shape(context: Context, samples: int) -> Shape:
    if context.width * context.height * context.planes != samples:
        return (samples,)
    return (context.height, context.width, context.planes)[:2 + (context.planes > 1)]


def _frame(context: Context, signal: Signal) -> NDArray[Any]:
    if context.alphabet:
        return view(signal.values, signal.length, np.uint32).astype(np.int64)
    samples = view(signal.values, signal.length, np.float32).astype(np.float64) * context.unit
    return from_planes(samples, _frame_shape(context, signal.length))


def _trial_frame(context: Context, samples: int, seed: int = 0) -> NDArray[Any]:
    random = np.random.default_rng(seed)
    shape = _frame_shape(context, samples)
    if context.alphabet:
        return random.integers(context.alphabet, size=shape)
    if len(shape) > 1:
        return random.uniform(0, context.peak or 1, shape)
    return random.standard_normal(shape)


class _Inputs(NamedTuple):
    shape: Shape
    is_complex: bool


class _AutoencoderAdapter(Adapter):
    """The host's channel inputs are real, each of mean square 1. So the two parts of a complex one
    of mean squared magnitude 1 are multiplied by the square root of 2."""

    kind, section = MAPPING, "mapping"

    @functools.cached_property
    def _known(self) -> dict[tuple[Keys, Shape], _Inputs]:
        return {}

    def _inputs(self, keys: Keys, context: Context, samples: int) -> _Inputs:
        key = (keys, _frame_shape(context, samples))
        inputs = self._known.get(key)
        if inputs is None:
            sent = self.stage(keys).encode(_trial_frame(context, samples))
            array = self.array("encode", sent, "biufc")
            if not array.size:
                raise self.fault("encode", "returned an empty array")
            if len(self._known) >= 256:
                self._known.clear()
            self._known[key] = inputs = _Inputs(array.shape, array.dtype.kind == "c")
        if inputs.is_complex and not context.complex_uses:
            raise self.fault(
                "encode", "returns complex values; give the channel `modulation = analog-iq`")
        return inputs

    def describe(self, keys: Keys, context: Context, samples: int, found: Any) -> None:
        inputs = self._inputs(keys, context, samples)
        found.contents.count = math.prod(inputs.shape) * (1 + inputs.is_complex)

    def forward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        samples, _, out, count = arguments
        inputs = self._inputs(keys, context, samples.contents.length)
        result = self.stage(keys).encode(_frame(context, samples.contents))
        sent = self.array("encode", result, "biufc" if inputs.is_complex else "biuf")
        self.check_shape("encode", sent, inputs.shape, ", as for other samples of the same shape")
        self.check_values("encode", sent)
        if inputs.is_complex:
            view(out, count // 2, np.complex64)[:] = math.sqrt(2) * sent.ravel()
        else:
            view(out, count, np.float32)[:] = sent.ravel()

    def backward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        signal, fades, out, count = arguments
        inputs = self._inputs(keys, context, count)
        length = signal.contents.length
        received: NDArray[Any] = view(signal.contents.values, length, np.float32).astype(np.float64)
        if inputs.is_complex:
            received = received.view(np.complex128) / math.sqrt(2)
        gains = None
        if fades:
            each = view(fades.contents.values, length, np.float32)[::1 + inputs.is_complex]
            gains = each.astype(np.float64).reshape(inputs.shape)
        shape = _frame_shape(context, count)
        result = self.stage(keys).decode(received.reshape(inputs.shape), gains, shape)
        samples = self.array("decode", result)
        self.check_shape("decode", samples, shape)
        self.check_values("decode", samples, context.unit)
        view(out, count, np.float32)[:] = to_planes(samples) / context.unit


class _Outputs(NamedTuple):
    row: Shape  # of one use
    dtype: Any
    transition: NDArray[np.float64] | None  # [input, output], if they are few

    @property
    def width(self) -> int:
        return math.prod(self.row) * (2 if self.dtype is np.complex128 else 1)


class _ChannelAdapter(Adapter):
    kind, section = CHANNEL, "channel"

    @functools.cached_property
    def _known(self) -> dict[Keys, _Outputs]:
        return {}

    def _log_likelihoods(self, keys: Keys, received: NDArray[Any]) -> NDArray[np.float64]:
        stage = self.stage(keys)
        values = self.array("log_likelihoods", stage.log_likelihoods(received))
        self.check_shape("log_likelihoods", values, (len(received), stage.inputs))
        if not values.max() < np.inf:
            raise self.fault("log_likelihoods", "returned NaN or plus infinity")
        return values.astype(np.float64, copy=False)

    def _transition(self, keys: Keys, received: NDArray[Any]) -> NDArray[np.float64] | None:
        """If the integers that were seen have all the probability, there can be no others."""
        seen = np.unique(received)
        if not 2 <= len(seen) <= 4096 or not np.array_equal(seen, np.arange(len(seen))):
            return None
        logarithms = self._log_likelihoods(keys, seen)
        transition: NDArray[np.float64] = np.ascontiguousarray(np.exp(np.minimum(logarithms.T, 1)))
        return transition if np.all(np.abs(transition.sum(axis=1) - 1) < 1e-12) else None

    def _try(self, keys: Keys) -> _Outputs:
        stage = self.stage(keys)
        if not isinstance(stage.inputs, numbers.Integral) or not 2 <= int(stage.inputs) <= 65536:
            raise InputError(f"{self._title}: `inputs` must be a whole number from 2 to 65536")
        random = np.random.default_rng(0)
        sent = random.permutation(1 << 16) % int(stage.inputs)
        received = self.array("transmit", stage.transmit(sent, random), "biufc")
        kind = received.dtype.kind
        row = received.shape[1:] if received.ndim == 2 and kind != "c" and received.size else ()
        self.check_shape("transmit", received, (len(sent), *row))
        dtype = {"f": np.float64, "c": np.complex128}.get(kind, np.int64)
        discrete = dtype is np.int64 and not row
        return _Outputs(
            row, dtype, self._transition(keys, received.astype(dtype)) if discrete else None)

    def describe(self, keys: Keys, context: Context, samples: int, found: Any) -> None:
        if keys not in self._known:
            self._known[keys] = self._try(keys)
        outputs = self._known[keys]
        description: Description = found.contents
        description.count = self.stage(keys).inputs
        description.output.width = outputs.width
        if outputs.transition is not None:
            description.output.alphabet = outputs.transition.shape[1]
            description.transition = outputs.transition.ctypes.data

    def forward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        signal, seed, out, count = arguments
        outputs = self._known[keys]
        sent = view(signal.contents.values, signal.contents.length, np.uint32).astype(np.int64)
        words = view(seed.contents.values, seed.contents.length, np.uint32)
        result = self.stage(keys).transmit(sent, np.random.default_rng(words.copy()))
        kinds = {np.int64: "biu", np.float64: "biuf", np.complex128: "biufc"}[outputs.dtype]
        received = self.array("transmit", result, "biufc")
        self.check_shape("transmit", received, (len(sent), *outputs.row))
        if not len(sent):
            return
        self.check_values("transmit", received)
        if received.dtype.kind not in kinds:
            raise self.fault("transmit", f"returned {received.dtype}, and earlier another type")
        if outputs.transition is not None:
            if received.min() < 0 or received.max() >= outputs.transition.shape[1]:
                raise self.fault("transmit", "returned an output to which log_likelihoods() leaves "
                                 "no probability")
            view(out, count, np.uint32)[:] = received
        elif outputs.dtype is np.complex128:
            view(out, count // 2, np.complex64)[:] = received
        else:
            view(out, count, np.float32)[:] = received.ravel()

    def backward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        signal, _, out, count = arguments
        outputs = self._known[keys]
        uses, lanes = signal.contents.length, signal.contents.lanes
        values = view(signal.contents.values, uses * outputs.width * lanes, np.float32)
        rows = values.reshape(uses, -1, lanes).transpose(0, 2, 1).astype(np.float64, order="C")
        if outputs.dtype is np.complex128:
            rows = rows.view(np.complex128)
        received = rows.reshape(uses * lanes, *outputs.row).astype(outputs.dtype, copy=False)
        logarithms = np.ascontiguousarray(self._log_likelihoods(keys, received).T)
        # Only the differences matter, and single precision keeps those best near 0.
        logarithms = logarithms - np.maximum(logarithms.max(axis=0), -1e300)
        np.maximum(logarithms, -1e30, out=logarithms, where=logarithms > -np.inf)
        by_lane = logarithms.reshape(-1, uses, lanes).transpose(1, 0, 2)
        view(out, count, np.float32).reshape(by_lane.shape)[:] = by_lane


class _MetricAdapter(Adapter):
    kind, section = METRIC, "metric"

    @functools.cached_property
    def _known(self) -> dict[Keys, tuple[list[str], Any]]:
        """The names of the columns, and the same for C."""
        return {}

    def _measure(self, keys: Keys, sent: NDArray[Any], decoded: NDArray[Any]) -> Mapping[str, Any]:
        figures = self.stage(keys).measure(sent, decoded)
        if not isinstance(figures, Mapping) or not figures:
            raise self.fault("measure", "must return a dictionary of one or more numbers")
        return figures

    def describe(self, keys: Keys, context: Context, samples: int, found: Any) -> None:
        if keys not in self._known:
            frames = (_trial_frame(context, samples, seed) for seed in range(2))
            names = list(self._measure(keys, *frames))
            for name in names:
                if (not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
                        or name in ("variant", "samples", "frames", "rate", "stop", "caution")):
                    raise self.fault("measure", f"returned {name!r}, which cannot name a column")
            self._known[keys] = names, (ctypes.c_char_p * len(names))(*map(str.encode, names))
        names, for_c = self._known[keys]
        found.contents.count = len(names)
        found.contents.names = ctypes.addressof(for_c)

    def forward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        sent, decoded, out, count = arguments
        names = self._known[keys][0]
        figures = self._measure(
            keys, _frame(context, sent.contents), _frame(context, decoded.contents))
        if set(figures) != set(names):
            raise self.fault("measure", f"returned {list(figures)}, and earlier {names}")
        for i, name in enumerate(names):
            value = self.array("measure", figures[name])
            if value.size != 1 or not np.isfinite(value).all():
                found = f"the shape {value.shape}" if value.size != 1 else str(value.item())
                found = found.replace("nan", "NaN")
                raise self.fault("measure", f"gave `{name}` {found}, not a finite number")
            view(out, count, np.float64)[i] = value.item()


def adapter_for(name: object, stage: object, keeper: Keeper) -> Adapter:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9_-]+", name) or name == "none":
        raise InputError(f"plugins: {name!r} must be a name in lower case, digits and hyphens")
    for base, adapter in (
        (Autoencoder, _AutoencoderAdapter), (Channel, _ChannelAdapter), (Metric, _MetricAdapter)
    ):
        if isinstance(stage, base):
            return adapter(name, stage, keeper)
    found = f"the class {stage.__name__}" if isinstance(stage, type) else type(stage).__name__
    raise InputError(
        f"plugins: '{name}' must be an instance of a subclass of jscsim.Autoencoder, "
        f"jscsim.Channel or jscsim.Metric, and not {found}"
    )
