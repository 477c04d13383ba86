"""Draws random chains, runs them on real data, and checks the relations between their results."""

from __future__ import annotations

import argparse
import contextlib
import functools
import multiprocessing
import os
import shutil
import signal
import sys
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from catalogue import Catalogue, Stage, read_catalogue
from chains import Chain, draw_chain
from relations import RELATIONS
from simulator import Broken, Refused, Simulator, ini_text

BUILD = Path(__file__).resolve().parents[2] / os.environ.get("BUILD", "build")
MOST_DRAWS = 40  # for one chain, while the command refuses them
LONG_RUN = 1000  # chains, in which every stage must run and every relation must apply


@dataclass
class Tally:
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by event and subject
    failures: list[str] = field(default_factory=list)

    def total(self, event: str) -> int:
        return sum(count for (kind, _), count in self.counts.items() if kind == event)


def describe(heading: str, broken: Broken) -> str:
    """The first scenario in full, and how the others differ from it."""
    first, *others = broken.results
    lines = [f"{heading}: {broken}", f"  jscsim run {first.path}",
             textwrap.indent(ini_text(first.scenario).rstrip(), "    ")]
    for other in others:
        lines.append(f"  jscsim run {other.path}")
        lines += [f"    {key} = {other.scenario.get(key, 'none')}"
                  for key in first.scenario | other.scenario
                  if other.scenario.get(key) != first.scenario.get(key)]
    return "\n".join(lines)


def draw_accepted_chain(random: Random, catalogue: Catalogue, wanted: Stage, simulator: Simulator,
                        tally: Tally) -> Chain | None:
    for _ in range(MOST_DRAWS):
        chain = draw_chain(random, catalogue, wanted, simulator.folder)
        try:
            simulator.run(chain.scenario, written=chain.sent is not None)
            return chain
        except Refused:
            tally.counts["refused", str(wanted)] += 1
    tally.counts["no chain", str(wanted)] += 1
    return None


def check_relations(chain: Chain, simulator: Simulator, name: str, tally: Tally) -> None:
    for relation in RELATIONS:
        random = Random(f"{name} {relation.name}")
        try:
            if random.random() < relation.share and relation.check(chain, simulator, random):
                tally.counts["held", relation.name] += 1
        except Refused:
            tally.counts["not comparable", relation.name] += 1
        except Broken as broken:
            # Only a caution on the result that falls short can excuse it.
            caution = broken.results[0].row.get("caution") or ""
            excused = any(words in caution for words in relation.excuses)
            tally.counts["excused" if excused else "failed", relation.name] += 1
            if not excused:
                tally.failures.append(describe(f"FAILED {name}, {relation.name}", broken))


def try_chain(command: Path, catalogue: Catalogue, seed: int, number: int) -> Tally:
    """Depends on the seed and the number alone. The stages take turns to be in the chain."""
    name = f"chain {number} of seed {seed}"
    folder = BUILD / "relations" / f"{seed}-{number}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    simulator, tally = Simulator(command, folder), Tally()
    stages = [stage for stage in catalogue.values() if stage.kind != "metric"]
    try:
        chain = draw_accepted_chain(Random(name), catalogue, stages[number % len(stages)],
                                    simulator, tally)
    except Broken as broken:
        chain = None
        tally.failures.append(describe(f"FAILED {name}", broken))
    if chain:
        tally.counts["chain", chain.sent.kind if chain.sent else "generated"] += 1
        tally.counts.update(("ran", title) for title in set(map(str, chain.stages.values())))
        check_relations(chain, simulator, name, tally)
    if not tally.failures:
        shutil.rmtree(folder)
    return tally


def report(tally: Tally, catalogue: Catalogue) -> list[str]:
    """Prints the counts, and returns the stages and the relations that were never exercised."""
    runs = {title: tally.counts["ran", title]
            for title, stage in catalogue.items() if stage.kind != "metric"}
    data = {kind: count for (event, kind), count in tally.counts.items() if event == "chain"}
    for heading, counts in (("Stages", runs), ("Data", data)):
        listed = ", ".join(f"{name}={count}" for name, count in sorted(counts.items()))
        print(textwrap.fill(f"{heading}: {listed}", 100, subsequent_indent="  ",
                            break_on_hyphens=False))
    events = ["held", "excused", "failed", "not comparable"]
    print(f"{'Relation':20}" + "".join(f"{event:>16}" for event in events))
    for name in (relation.name for relation in RELATIONS):
        print(f"{name:20}" + "".join(f"{tally.counts[event, name]:16}" for event in events))
    print(f"{tally.total('chain')} chains ran, and {tally.total('refused')} draws were refused.")
    return [title for title, count in runs.items() if not count] + \
        [relation.name for relation in RELATIONS if not tally.counts["held", relation.name]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chains", type=int, nargs="?", default=2000)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first chain")
    parser.add_argument("--jobs", type=int, help="chains at a time; all processors unless set")
    parser.add_argument("--command", type=Path, default=BUILD / "jscsim",
                        help="another jscsim to try the chains on, such as an earlier release")
    arguments = parser.parse_args()
    catalogue = read_catalogue(BUILD / "jscsim")
    task = functools.partial(try_chain, arguments.command.resolve(), catalogue, arguments.seed)
    tally = Tally()
    # Ctrl-C ends the run with the counts so far. Only this process heeds it.
    with multiprocessing.Pool(arguments.jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) \
            as pool, contextlib.suppress(KeyboardInterrupt):
        for one in pool.imap(task, range(arguments.first, arguments.first + arguments.chains)):
            tally.counts += one.counts
            tally.failures += one.failures
            for failure in one.failures:
                print(failure, flush=True)
    idle = report(tally, catalogue)
    if idle and tally.total("chain") + tally.total("no chain") >= LONG_RUN:
        tally.failures.append(f"FAILED: never exercised: {', '.join(idle)}")
        print(tally.failures[-1])
    print(f"{int(not tally.failures)} passed, {len(tally.failures)} failed")
    return 1 if tally.failures else 0


if __name__ == "__main__":
    sys.exit(main())
