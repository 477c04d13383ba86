"""Running a whole scenario."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import bridge, text
from ._session import PathName, Plugins, Progress, Scenario, Session, encoded
from ._settings import Settings


class Table:
    """The results, with one row per point: table["sdr_db"] is a column, as a NumPy array.

    A column of numbers has NaN in its empty cells, and one of texts has "". `notes` are what the
    command would have written to standard error.
    """

    def __init__(self, columns: dict[str, NDArray[Any]], notes: list[str]) -> None:
        self._columns = columns
        self.notes = notes

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def keys(self) -> list[str]:
        return self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(self._columns["samples"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self._columns:
            raise KeyError(f"there is no column {column!r}; there are {', '.join(self._columns)}")
        return self._columns[column]

    def __repr__(self) -> str:
        lines = (f"  {name}: {values}" for name, values in self._columns.items())
        return "\n".join([f"jscsim.Table of {len(self)} rows", *lines])

    def to_pandas(self) -> Any:
        """The same table as a pandas.DataFrame."""
        import pandas

        return pandas.DataFrame(self._columns)


def _column(session: Session, results: int, name: bytes) -> NDArray[Any]:
    rows = range(session.c.jsc_results_rows(results))
    cells = (text(session.c.jsc_results_text(results, row, name) or b"") for row in rows)
    texts = np.array([session.sources.shorten(cell) for cell in cells])
    numbers = np.array([session.c.jsc_results_number(results, row, name) for row in rows])
    numeric = name != b"variant" and np.array_equal(np.isnan(numbers), texts == "")
    return numbers if numeric else texts


def run(
    scenario: Scenario,
    settings: Settings | None = None,
    *,
    threads: int | None = None,
    plugin_dirs: PathName | Sequence[PathName] = (),
    progress: Progress | None = None,
    plugins: Plugins | None = None,
    out: PathName | None = None,
) -> Table:
    """Simulates every point of a scenario, which is a file or a dictionary of settings.

    `settings` change it as `--set` does: {"channel.snr_db": 2, "sweep.run.seed": range(1, 6)}.
    "source.path" and "source.training_path" may be arrays, or lists of arrays.

    `plugins` has stages written in Python, by the names under which the scenario uses them. `out`
    is a results folder, as for the command's `--out`.

    Progress is shown in a terminal or a notebook, unless `progress` is False, or a function that
    is called with an activity and its fraction done. An exception from it or from a stage, or
    Ctrl-C, stops the run.
    """
    with contextlib.closing(Session(progress)) as session:
        arguments = session.open(scenario, settings, threads, plugin_dirs, plugins)
        function = session.c.jsc_run_watched
        if out is not None:
            function = bridge().jsc_python_run_into
            arguments += (encoded("out", out),)
        results = session.call(function, *arguments, closed_by=session.c.jsc_results_close)
        names = (session.c.jsc_results_column(results, number) for number in itertools.count())
        columns = {
            text(name): _column(session, results, name) for name in itertools.takewhile(bool, names)
        }
        return Table(columns, session.notes)
