"""Runs scenarios through the command, in the folder that holds one chain's files."""

from __future__ import annotations

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Scenario = dict[str, str]  # values by "section.key"
BAD_INPUT = 2  # the exit status of a refusal


class Refused(Exception):
    """The command declined a scenario and said why, which is no fault."""


class Broken(Exception):
    """A relation does not hold."""

    def __init__(self, finding: str, *results: Result) -> None:
        super().__init__(finding)
        self.results = results


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    path: Path  # of the scenario's file; its results folder has the same stem
    row: dict[str, Any]
    notes: str

    def number(self, column: str) -> float | None:
        value = self.row.get(column)
        return None if value is None else float(value)

    @property
    def decoded(self) -> Path:
        return next((self.path.with_suffix("") / "decoded").iterdir())


def without(scenario: Scenario, *prefixes: str) -> Scenario:
    return {key: value for key, value in scenario.items() if not key.startswith(prefixes)}


def ini_text(scenario: Scenario) -> str:
    sections: dict[str, str] = {}
    for setting, value in scenario.items():
        section, _, key = setting.partition(".")
        sections[section] = sections.get(section, f"[{section}]\n") + f"{key} = {value}\n"
    return "".join(sections.values())


class Simulator:
    def __init__(self, command: Path, folder: Path) -> None:
        # In a build folder the command is Libtool's script, which takes as long as a short run.
        libraries = command.parent / ".libs"
        self.command = libraries / command.name if libraries.is_dir() else command
        # Without a search path there is no gnuplot, which takes much longer still.
        self.environment = {**os.environ, "PATH": os.devnull, "LD_LIBRARY_PATH": str(libraries)}
        self.folder = folder
        self.files = 0
        self.results: dict[frozenset[tuple[str, str]], Result] = {}

    def save(self, scenario: Scenario) -> Result:
        self.files += 1
        path = self.folder / f"{self.files}.ini"
        path.write_text(ini_text(scenario))
        return Result(scenario, path, {}, "")

    def call(self, verb: str, saved: Result, *options: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [str(self.command), verb, saved.path.name, "--threads", "1", *options], text=True,
            cwd=self.folder, capture_output=True, env=self.environment)
        if done.returncode == BAD_INPUT:
            raise Refused(done.stderr.strip())
        if done.returncode:
            raise Broken(f"{verb} ends with status {done.returncode}: {done.stderr}", saved)
        return done

    def rows(self, scenario: Scenario, *options: str, written: bool = False) -> list[Result]:
        saved = self.save(scenario)
        if written:
            options += ("--out", saved.path.stem)
        done = self.call("run", saved, "--format", "json", *options)
        return [Result(scenario, saved.path, row, done.stderr)
                for row in json.loads(done.stdout)["points"]]

    def run(self, scenario: Scenario, written: bool = False) -> Result:
        """`written` asks for a results folder, with the decoded file."""
        settings = frozenset(scenario.items())
        known = self.results.get(settings)
        if not known or written and not known.path.with_suffix("").exists():
            self.results[settings] = self.rows(scenario, written=written)[0]
        return self.results[settings]

    def repeat(self, scenario: Scenario, times: int) -> list[Result]:
        """With new seeds, and so with new noise, generated samples and training."""
        first = int(scenario["run.seed"]) + 1
        seeds = f"sweep.run.seed={first}:{first + times - 1}"
        return self.rows(without(scenario, "run.seed"), "--set", seeds)
