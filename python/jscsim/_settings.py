"""From Python's values to the text of `--set section.key=value`."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._errors import InputError

Settings = Mapping[str, object]


def _items(value: object) -> list[object] | None:
    """The items of a list, tuple, range or array; None for anything else."""
    if isinstance(value, (list, tuple, range)) or isinstance(value, np.ndarray) and value.ndim:
        return list(value)
    return None


def _scalar(key: str, value: object) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.item()
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    raise InputError(
        f"{key}: a value is a number, a text, a path or a list, and not {type(value).__name__}"
    )


def _alist(key: str, sparse: Any) -> str:
    """A sparse matrix of SciPy's, as the lines of an alist file without its lists of rows."""
    matrix = sparse.tocsc(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not matrix.nnz or np.any(matrix.data != 1):
        raise InputError(f"{key}: a sparse matrix must hold 1s, and nothing else but 0s")
    weights = [np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=matrix.shape[0])]
    columns = np.split(matrix.indices + 1, matrix.indptr[1:-1])
    lines = [matrix.shape[::-1], [side.max() for side in weights], *weights, *columns]
    return " | ".join(" ".join(map(str, line)) for line in lines)


def _value(key: str, value: object) -> str:
    """A scalar, a list, or a matrix with bars between its rows."""
    if hasattr(value, "tocsc"):
        return _alist(key, value)
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "biuf":
        table = value.astype(np.uint8) if value.dtype.kind == "b" else value
        return " | ".join(" ".join(map(str, row)) for row in table.tolist())
    items = _items(value)
    if items is None:
        return _scalar(key, value)
    rows = [_items(item) for item in items]
    if any(row is None for row in rows):
        rows = [items]
    if any(_items(item) is not None for row in rows for item in row or []):
        raise InputError(f"{key}: a list holds either numbers or rows of numbers")
    return " | ".join(" ".join(_scalar(key, item) for item in row or []) for row in rows)


def _axis(key: str, value: object) -> str:
    """The values of a sweep, each in quotes if it has blanks or commas."""
    items = _items(value)
    if items is None:
        return _scalar(key, value)
    texts = [_value(key, item) for item in items]
    return ", ".join(f'"{text}"' if " " in text or "," in text else text for text in texts)


def flattened(settings: Settings, prefix: str = "") -> Iterator[tuple[str, object]]:
    """A section's keys may be given as "section.key", or in a dictionary of their own."""
    if not isinstance(settings, Mapping):
        raise InputError(f"the settings must be a dictionary, and not {type(settings).__name__}")
    for name, value in settings.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping):
            yield from flattened(value, key + ".")
        else:
            yield key, value


def is_axis(key: str) -> bool:
    return key.lower().startswith(("sweep", "optimize"))


def assignment(key: str, value: object) -> str:
    return f"{key}={(_axis if is_axis(key) else _value)(key, value)}"
