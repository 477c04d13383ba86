"""Arrays as the source and as the training data. They reach the source `file` as temporary files,
which a results folder recognises by their content."""

from __future__ import annotations

import os
import shutil
import tempfile
from typing import Any

import numpy as np

from ._arrays import numbers_in
from ._errors import InputError
from ._settings import is_axis


def _holds_data(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return not any(isinstance(item, (str, os.PathLike)) for item in value)
    return hasattr(value, "__array__") and not isinstance(value, (str, np.generic))


class ArraySources:
    def __init__(self) -> None:
        self._folder: str | None = None
        self._process = os.getpid()

    def as_files(self, key: str, value: Any) -> object:
        """The setting's value, with a path in place of each array or list of arrays."""
        if not key.lower().endswith(("source.path", "source.training_path")):
            return value
        if is_axis(key) and isinstance(value, (list, tuple)):
            return [self._save(f"{key}-{i + 1}", item) for i, item in enumerate(value)]
        return self._save(key, value)

    def _save(self, name: str, value: Any) -> object:
        if not _holds_data(value) or isinstance(value, np.ndarray) and value.dtype.kind == "U":
            return value
        if isinstance(value, (list, tuple)) and not value:
            raise InputError(f"{name}: the list is empty")
        self._folder = self._folder or tempfile.mkdtemp(prefix="jscsim-")
        path = os.path.join(self._folder, name.replace(os.sep, "-"))
        is_set = isinstance(value, (list, tuple)) and len(getattr(value[0], "shape", ())) > 0
        if not is_set:
            np.save(path + ".npy", numbers_in(name, value, "biufc"))
            return path + ".npy"
        os.mkdir(path)
        for i, item in enumerate(value):
            file = os.path.join(path, f"{i:0{len(str(len(value) - 1))}}.npy")
            np.save(file, numbers_in(f"{name}[{i}]", item, "biufc"))
        return path

    def shorten(self, message: str) -> str:
        """Leaves the temporary folder out of the names in it."""
        return message.replace(self._folder + os.sep, "") if self._folder else message

    def close(self) -> None:
        if self._folder and os.getpid() == self._process:  # and not a child of fork()
            shutil.rmtree(self._folder, ignore_errors=True)
