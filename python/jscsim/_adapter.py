"""Between a user's stage and its plugin in bridge/stages.c, which calls this on any thread: the
stage's keys, its lock, its exceptions, and the checks of what it returns."""

from __future__ import annotations

import contextlib
import copy
import ctypes
import math
import numbers
import threading
import weakref
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._errors import Error, InputError
from ._library import MOST_OPTIONS, Context, Describe, PythonStage, Step, bridge, text
from ._stages import Stage

Keys = tuple[tuple[str, object], ...]
Shape = tuple[int, ...]

LARGEST = 1e15  # squares of it still fit single precision


class Keeper(Protocol):
    exception: BaseException | None


# By the id of a stage, which each adapter keeps alive. Runs that share a stage share its lock.
_locks: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_locks_lock = threading.Lock()


def _lock_of(stage: Stage) -> Any:
    if stage.thread_safe:
        return contextlib.nullcontext()
    with _locks_lock:
        return _locks.setdefault(id(stage), threading.RLock())


class Adapter:
    """Its owner must keep it until the library is closed."""

    kind: int
    section: str

    def __init__(self, name: str, stage: Any, keeper: Keeper) -> None:
        self._title = f"[{self.section}] {name}"
        self._stage = stage
        self._lock = _lock_of(stage)
        self._keeper = keeper
        self._copies: dict[Keys, Any] = {(): stage}
        self._options = self._read_options()
        self._table = ctypes.create_string_buffer(bridge().jsc_python_options_size())
        self.c = PythonStage(
            self.kind, name.encode(), Describe(self._guarded(self.describe, always=True)),
            Step(self._guarded(self.forward)), Step(self._guarded(self.backward)),
            tuple(option.encode() for option in self._options),
            tuple(isinstance(default, str) for default in self._options.values()),
            ctypes.addressof(self._table),
        )

    def _read_options(self) -> dict[str, object]:
        names = self._stage.options
        if isinstance(names, str) or len(names) > MOST_OPTIONS:
            raise InputError(f"{self._title}: `options` must list up to {MOST_OPTIONS} names")
        options = {name: getattr(self._stage, name, ...) for name in names}
        for name, default in options.items():
            suitable = default is None or isinstance(default, (numbers.Real, str))
            if isinstance(default, bool) or not suitable:
                raise InputError(
                    f"{self._title}: the option `{name}` must be an attribute that holds a number, "
                    "a text or None"
                )
        return options

    def _keys(self, context: Context) -> Keys:
        keys: list[tuple[str, object]] = []
        for i, (name, default) in enumerate(self._options.items()):
            number = context.numbers[i]
            if context.texts[i] is not None:
                keys.append((name, text(context.texts[i])))
            elif not isinstance(default, str) and not math.isnan(number):
                whole = isinstance(default, numbers.Integral) and number.is_integer()
                keys.append((name, int(number) if whole else number))
        return tuple(keys)

    def _guarded(self, method: Callable[..., None], always: bool = False) -> Callable[..., bool]:
        """No exception can pass through C. The first is kept, and no frame is processed after it.
        A design is `always` answered, since a Chain may use it again after Ctrl-C."""

        def guarded(context: Any, *arguments: Any) -> bool:
            with self._lock:
                try:
                    if self._keeper.exception is not None and not always:
                        return False
                    method(self._keys(context.contents), context.contents, *arguments)
                except BaseException as exception:
                    self._keep(exception)
                    return False
            return True

        return guarded

    def _keep(self, exception: BaseException) -> None:
        if hasattr(exception, "add_note") and not isinstance(exception, Error):
            exception.add_note(f"in the stage {self._title}")
        if self._keeper.exception is None:
            self._keeper.exception = exception

    def stage(self, keys: Keys) -> Any:
        if keys not in self._copies:
            stage = copy.copy(self._stage)
            for name, value in keys:
                setattr(stage, name, value)
            self._copies.setdefault(keys, stage)
        return self._copies[keys]

    def fault(self, method: str, cause: str) -> InputError:
        return InputError(f"{self._title}: {type(self._stage).__name__}.{method}() {cause}")

    def array(self, method: str, result: Any, kinds: str = "biuf") -> NDArray[Any]:
        wanted = "numbers" if "c" in kinds else "real numbers"
        try:
            array = np.asarray(result)
        except Exception as problem:
            raise self.fault(method, f"must return an array of {wanted}: {problem}") from problem
        if array.dtype.kind not in kinds:
            found = array.dtype if isinstance(result, np.ndarray) else type(result).__name__
            raise self.fault(method, f"must return an array of {wanted}, and returned {found}")
        if isinstance(result, np.ma.MaskedArray) and np.any(result.mask):
            raise self.fault(method, "returned masked values")
        return array

    def check_shape(self, method: str, array: NDArray[Any], shape: Shape, why: str = "") -> None:
        if array.shape != shape:
            raise self.fault(method, f"must return the shape {shape}{why}, and gave {array.shape}")

    def check_values(self, method: str, array: NDArray[Any], unit: float = 1) -> None:
        largest = np.abs(array).max()
        if not largest <= LARGEST * unit:
            found = "NaN" if np.isnan(largest) else f"a value of magnitude {largest:g}"
            raise self.fault(method, f"returned {found}")

    def describe(self, keys: Keys, context: Context, samples: int, found: Any) -> None:
        raise NotImplementedError

    def forward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        raise NotImplementedError

    def backward(self, keys: Keys, context: Context, *arguments: Any) -> None:
        raise NotImplementedError
