"""Finding libjscsim, and the declarations of <jscsim/jscsim.h> and bridge/bridge.h.

ctypes releases the interpreter's lock during every call.
"""

from __future__ import annotations

import ctypes
import functools
import json
import os
import shutil
from collections.abc import Iterator
from ctypes import (
    POINTER, c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint, c_void_p
)
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse

from ._errors import Error

FILE = "libjscsim.so.1"
TOOLKIT = "libjscsim-toolkit.so.1"
BRIDGE = "libjscsim-python.so.1"
BAD_INPUT = 2
CHANNEL, METRIC, MAPPING = 4, 6, 7
MOST_OPTIONS = 16
SAMPLES, CHANNEL_INPUT, CHANNEL_OUTPUT = range(3)

OnProgress = ctypes.CFUNCTYPE(c_bool, c_void_p, c_char_p, c_double)
OnNote = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)


class Failure(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", ctypes.c_char * 2048)]


class Watcher(ctypes.Structure):
    _fields_ = [("context", c_void_p), ("progress", OnProgress), ("note", OnNote)]


class Data(ctypes.Structure):
    _fields_ = [("length", c_size_t), ("width", c_size_t), ("values", c_void_p)]
    owner: object  # of the values, which must live as long as this does


class Signal(ctypes.Structure):
    _fields_ = [("length", c_size_t), ("lanes", c_uint), ("values", c_void_p)]


class Port(ctypes.Structure):
    _fields_ = [("alphabet", c_uint), ("width", c_uint), ("variable", c_bool)]


class Context(ctypes.Structure):
    _fields_ = [
        ("numbers", c_double * MOST_OPTIONS), ("texts", c_char_p * MOST_OPTIONS),
        ("width", c_size_t), ("height", c_size_t), ("planes", c_size_t),
        ("peak", c_double), ("unit", c_double), ("alphabet", c_uint), ("complex_uses", c_bool),
    ]


class Description(ctypes.Structure):
    _fields_ = [
        ("count", c_size_t), ("output", Port), ("transition", c_void_p), ("names", c_void_p)
    ]


Describe = ctypes.CFUNCTYPE(c_bool, POINTER(Context), c_size_t, POINTER(Description))
Step = ctypes.CFUNCTYPE(
    c_bool, POINTER(Context), POINTER(Signal), POINTER(Signal), c_void_p, c_size_t
)


class PythonStage(ctypes.Structure):
    _fields_ = [
        ("kind", c_int), ("name", c_char_p),
        ("describe", Describe), ("forward", Step), ("backward", Step),
        ("option_names", c_char_p * MOST_OPTIONS), ("is_text", c_bool * MOST_OPTIONS),
        ("options", c_void_p),
    ]


_ERROR, _DATA = POINTER(Failure), POINTER(Data)
_OPENS = [c_void_p, c_void_p, c_uint, POINTER(Watcher), _ERROR]
_MANY = [c_void_p, c_size_t, c_void_p]
_DECODES = [c_void_p, _DATA, _DATA, c_size_t, _DATA, _ERROR]

# Each function's result, and then its parameters.
_FUNCTIONS: dict[str, list[object]] = {
    "version": [c_char_p],
    "library_open": [c_void_p, POINTER(c_char_p), c_size_t, _ERROR],
    "library_close": [None, c_void_p],
    "scenario_open": [c_void_p, c_char_p, _ERROR],
    "scenario_set": [c_bool, c_void_p, c_char_p, _ERROR],
    "scenario_close": [None, c_void_p],
    "run_watched": [c_void_p, *_OPENS],
    "results_rows": [c_size_t, c_void_p],
    "results_column": [c_char_p, c_void_p, c_size_t],
    "results_text": [c_char_p, c_void_p, c_size_t, c_char_p],
    "results_number": [c_double, c_void_p, c_size_t, c_char_p],
    "results_close": [None, c_void_p],
    "system_open": [c_void_p, *_OPENS],
    "system_close": [None, c_void_p],
    "system_alphabet": [c_uint, c_void_p, c_int],
    "system_encode": [c_bool, c_void_p, _DATA, _DATA, _ERROR],
    "system_transmit": [c_bool, c_void_p, _DATA, c_int64, _DATA, _ERROR],
    "system_decode": [c_bool, *_DECODES],
    "system_posteriors": [c_bool, *_DECODES],
    "system_encode_many": [c_bool, *_MANY, c_void_p, _ERROR],
    "system_transmit_many": [c_bool, *_MANY, c_int64, c_void_p, _ERROR],
    "system_decode_many": [c_bool, *_MANY, c_void_p, c_void_p, c_void_p, _ERROR],
    "system_set_image": [c_bool, c_void_p, c_size_t, c_size_t, c_uint],
    "system_array": [c_char_p, c_void_p, c_size_t, _DATA],
}
_BRIDGE_FUNCTIONS: dict[str, list[object]] = {
    "python_options_size": [c_size_t],
    "python_add": [c_bool, c_void_p, POINTER(PythonStage), _ERROR],
    "python_run_into": [c_void_p, *_OPENS[:-1], c_char_p, _ERROR],
}


def _checkouts() -> Iterator[Path]:
    """The source tree that this package lies in, and the one that pip installed it from."""
    yield Path(__file__).resolve().parents[2]
    try:
        origin = json.loads(metadata.distribution("jscsim").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return
    if origin.get("url", "").startswith("file:"):
        yield Path(unquote(urlparse(origin["url"]).path))


def _candidates() -> Iterator[str]:
    """Where the library may be; one that came with this package is tried first."""
    if os.environ.get("JSCSIM_LIBRARY"):
        yield os.environ["JSCSIM_LIBRARY"]
        return
    for folder in Path(__file__).resolve().parents:
        if folder.name in ("lib", "lib64"):
            yield str(folder / FILE)
    for checkout in _checkouts():
        yield str(checkout / "build" / ".libs" / FILE)
    yield FILE
    command = shutil.which("jscsim")
    if command:
        for place in ("../lib", "../lib64", ".libs"):
            yield str(Path(command).resolve().parent / place / FILE)
    yield f"/usr/local/lib/{FILE}"


def _load(path: str, functions: dict[str, list[object]]) -> ctypes.CDLL:
    loaded = ctypes.CDLL(path)
    for name, types in functions.items():
        function = getattr(loaded, "jsc_" + name)
        function.restype, function.argtypes = types[0], types[1:]
    return loaded


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    cause = ""
    for path in _candidates():
        try:
            loaded = _load(path, _FUNCTIONS)
            # The plugins need this, and the system may not know its folder.
            toolkit = Path(path).with_name(TOOLKIT)
            if toolkit.is_absolute() and toolkit.exists():
                ctypes.CDLL(str(toolkit))
            return loaded
        except (OSError, AttributeError) as problem:
            if not cause or os.path.exists(path):
                cause = str(problem)
    raise Error(
        f"libjscsim 1.2 or later was not found ({cause}); install jscsim, run ./quickstart in "
        f"its source tree, or set JSCSIM_LIBRARY to the path of {FILE}"
    )


@functools.lru_cache(maxsize=None)
def bridge() -> ctypes.CDLL:
    """It lies beside the library, and serves stages in Python and results folders."""
    try:
        return _load(os.path.join(os.path.dirname(library()._name), BRIDGE), _BRIDGE_FUNCTIONS)
    except (OSError, AttributeError) as problem:
        raise Error(f"{BRIDGE} must be installed beside {FILE} ({problem})") from None


def text(raw: bytes) -> str:
    return raw.decode("utf-8", "replace")


def version() -> str:
    """The release of the library in use."""
    return text(library().jsc_version())
