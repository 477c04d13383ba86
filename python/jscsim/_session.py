"""An open library and scenario, and calls into them that Ctrl-C can stop."""

from __future__ import annotations

import contextlib
import ctypes
import logging
import operator
import os
import signal
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Union

from ._adapter import Adapter
from ._errors import Error, InputError
from ._kinds import adapter_for
from ._library import BAD_INPUT, Failure, OnNote, OnProgress, Watcher, bridge, library, text
from ._progress import ProgressLine, has_a_reader
from ._settings import Settings, assignment, flattened
from ._sources import ArraySources
from ._stages import Stage

PathName = Union[str, "os.PathLike[str]"]
Scenario = Union[PathName, Settings]
Progress = Union[Callable[[str, float], object], Literal[False]]
Plugins = Mapping[str, Stage]


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if isinstance(value, bool) or not least <= number <= most:
        raise InputError(f"{name}: {value!r} must be a whole number from {least} to {most:g}")
    return number


def encoded(name: str, value: Any) -> bytes:
    if not isinstance(value, (str, os.PathLike)):
        raise InputError(f"{name}: it must be a path, and not {type(value).__name__}")
    raw = os.fsencode(value)
    if b"\0" in raw:
        raise InputError(f"{name}: {value!r} holds a null character")
    return raw


class _Listener:
    """The callbacks. No exception can pass through C, so one is kept until the call returns."""

    def __init__(self, progress: Progress | None, sources: ArraySources) -> None:
        self.progress = progress
        self.notes: list[str] = []
        self.exception: BaseException | None = None
        self.line = ProgressLine() if progress is None and has_a_reader() else None
        self._sources = sources
        self._handler: Any = None

    def on_progress(self, _: int, activity: bytes, fraction: float) -> bool:
        try:
            show = self.progress or self.line
            if show and self.exception is None:
                show(text(activity), fraction)
        except BaseException as exception:
            self.exception = exception
        return self.exception is None

    def on_note(self, _: int, note: bytes) -> None:
        self.notes.append(self._sources.shorten(text(note)))
        if self.line:
            self.line.clear()
        logging.getLogger("jscsim").warning("note: %s", self.notes[-1])

    def _on_interrupt(self, number: int, frame: Any) -> None:
        try:
            self._handler(number, frame)
        except BaseException as exception:
            self.exception = exception

    def listen(self) -> None:
        """Python runs a signal's handler inside a callback, where its exception would be lost."""
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is threading.main_thread() and callable(handler):
            self._handler = handler
            signal.signal(signal.SIGINT, self._on_interrupt)

    def stop_listening(self) -> None:
        if self.line:
            self.line.clear()
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
            self._handler = None


class Session:
    """Its owner must close it."""

    def __init__(self, progress: Progress | None) -> None:
        self.c = library()
        self.sources = ArraySources()
        self._listener = _Listener(progress, self.sources)
        self.notes = self._listener.notes
        self._watcher = Watcher(
            None, OnProgress(self._listener.on_progress), OnNote(self._listener.on_note)
        )
        self._failure = Failure()
        self._adapters: list[Adapter] = []
        self._opened = contextlib.ExitStack()
        self._opened.callback(self.sources.close)

    def call(self, function: Any, *arguments: object, closed_by: Any = None) -> Any:
        """Adds the last argument, a jsc_error, and raises it if the function fails."""
        listener, failure = self._listener, self._failure
        listener.listen()
        try:
            result = function(*arguments, failure)
            if result and closed_by:
                self._opened.callback(closed_by, result)
        finally:
            listener.stop_listening()
        exception, listener.exception = listener.exception, None
        if exception is not None:
            raise exception
        if not result:
            message = self.sources.shorten(text(failure.message))
            raise (InputError if failure.status == BAD_INPUT else Error)(message)
        return result

    def _open_library(
        self, plugin_dirs: PathName | Sequence[PathName], plugins: Plugins | None
    ) -> object:
        several = plugin_dirs if isinstance(plugin_dirs, (list, tuple)) else [plugin_dirs]
        folders = [encoded("plugin_dirs", folder) for folder in several]
        opened = self.call(
            self.c.jsc_library_open, (ctypes.c_char_p * len(folders))(*folders), len(folders),
            closed_by=self.c.jsc_library_close,
        )
        if plugins is not None and not isinstance(plugins, Mapping):
            raise InputError("plugins: it must be a dictionary of stages by their names")
        for name, stage in (plugins or {}).items():
            self._adapters.append(adapter_for(name, stage, self._listener))
            self.call(bridge().jsc_python_add, opened, self._adapters[-1].c)
        return opened

    def open(
        self, scenario: Scenario, settings: Settings | None, threads: int | None,
        plugin_dirs: PathName | Sequence[PathName], plugins: Plugins | None,
    ) -> tuple[object, ...]:
        """Returns the arguments that jsc_run_watched() and jsc_system_open() begin with."""
        count = 0 if threads is None else whole_number("threads", threads, 1, 1024)
        opened_library = self._open_library(plugin_dirs, plugins)
        path = None if isinstance(scenario, Mapping) else encoded("scenario", scenario)
        opened = self.call(self.c.jsc_scenario_open, path, closed_by=self.c.jsc_scenario_close)
        own = scenario if isinstance(scenario, Mapping) else {}
        # A key that both have is set once, to its later value.
        merged = dict([*flattened(own), *flattened({} if settings is None else settings)])
        for key, value in merged.items():
            setting = assignment(key, self.sources.as_files(key, value))
            self.call(self.c.jsc_scenario_set, opened, encoded("settings", setting))
        return opened_library, opened, count, self._watcher

    def close(self) -> None:
        self._opened.close()
