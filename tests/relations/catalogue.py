"""The stages and their keys, as `jscsim list` and `jscsim describe` show them."""

from __future__ import annotations

import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Key:
    name: str
    accepts: str  # such as "a whole number from 1 to 12"
    default: str | None
    required: bool
    replaces: list[str]  # the keys that its description says it is "in place of"

    @property
    def is_whole(self) -> bool:
        return self.accepts.startswith("a whole number")

    @property
    def is_number(self) -> bool:
        return self.is_whole or self.accepts.startswith("a number")

    @property
    def choices(self) -> list[str]:
        return [] if self.accepts.startswith("a ") else re.split(", | or ", self.accepts)

    @property
    def limits(self) -> tuple[float, float]:
        numbers = [float(n) for n in re.findall(r"-?\d[\d.e+-]*", self.accepts.split("(")[0])]
        return (numbers[0], numbers[1]) if len(numbers) == 2 else (0, math.inf)

    def allows(self, value: float) -> bool:
        low, high = self.limits
        return self.is_number and low <= value <= high and (not self.is_whole or value % 1 == 0)


@dataclass(frozen=True)
class Stage:
    kind: str
    name: str
    keys: dict[str, Key]
    example: dict[str, str]  # its own keys; and those of other sections, which contain a dot

    def __str__(self) -> str:
        return f"{self.kind}/{self.name}"


Catalogue = dict[str, Stage]  # by "kind/name"


def parse_key(name: str, summary: str, meaning: str) -> Key:
    default = re.search(r"; default (.*)", summary)
    replaced = re.search(r"in place of (`\w+`(?: and `\w+`)*)", meaning, re.IGNORECASE)
    return Key(name, summary.split(";")[0], default[1] if default else None,
               "; required" in summary, re.findall(r"`(\w+)`", replaced[1]) if replaced else [])


def parse_stage(title: str, description: str) -> Stage:
    kind, name = title.split("/")
    entries = re.findall(r"^  (\w+): (.*)\n((?:      .*\n)*)",
                         description.partition("\nKeys:\n")[2], re.MULTILINE)
    keys = {key: parse_key(key, summary, " ".join(meaning.split()))
            for key, summary, meaning in entries}
    example = re.search(r"^Example: (.*)", description, re.MULTILINE)
    settings = [setting.partition("=") for setting in example[1].split(";")] if example else []
    return Stage(kind, name, keys, {key.strip(): value.strip() for key, _, value in settings})


def read_catalogue(command: Path) -> Catalogue:
    def output(*arguments: str) -> str:
        return subprocess.check_output([str(command), *arguments], text=True)

    titles = [line.split()[0] for line in output("list").splitlines()]
    return {title: parse_stage(title, output("describe", title)) for title in titles}
