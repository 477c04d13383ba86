"""Decides whether one scenario is worse than another by more than a tolerance and chance."""

from __future__ import annotations

import math
import statistics

from simulator import Broken, Result, Scenario, Simulator

# Samples are floats of 24 bits, or 144 dB. Sums and transforms of thousands of them lose up to a
# third of those bits, so figures above this are not told apart.
CEILING_DB = 100

# A row's own interval is of no use here: a single frame has none, and that of a recording covers
# how its loud and quiet frames differ, which is the same for both scenarios. So a loss in one run
# is only a suspicion, and a paired t-test on runs with new seeds decides.
REPEATS = 12
STUDENT_T = 5.45  # exceeded by chance once in 10,000 tests, with 11 degrees of freedom


def distortion(result: Result) -> float:
    """Relative to the signal's energy; for a discrete source, the symbol error rate."""
    sdr_db = result.number("sdr_db")
    if sdr_db is not None:
        return 10 ** (-min(sdr_db, CEILING_DB) / 10)
    return 0 if "sdr_db" in result.row else result.number("ser") or 0


def least_distortion(result: Result) -> float:
    return 10 ** (-(result.number("opta_db") or 0) / 10)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio else -math.inf


def is_surely_positive(values: list[float]) -> bool:
    if not all(map(math.isfinite, values)):  # no spread to judge by; a NaN counts against
        return not sum(values) <= 0
    return statistics.mean(values) > STUDENT_T * statistics.stdev(values) / math.sqrt(len(values))


def require_no_worse(simulator: Simulator, tested: Scenario, reference: Scenario,
                     tolerance_db: float) -> None:
    factor = 10 ** (tolerance_db / 10)
    first = simulator.run(tested), simulator.run(reference)
    if not distortion(first[0]) > factor * distortion(first[1]):
        return
    for times in (2, REPEATS):  # Two more runs dispel most suspicions.
        ours, theirs = ([distortion(result) for result in simulator.repeat(scenario, times)]
                        for scenario in (tested, reference))
        excesses = [a - factor * b for a, b in zip(ours, theirs)]
        if sum(excesses) <= 0:
            return
    if is_surely_positive(excesses):
        raise Broken(f"the first gives {-decibels(statistics.mean(ours)):.2f} dB and the second "
                     f"{-decibels(statistics.mean(theirs)):.2f} dB, over {REPEATS} seeds; it may "
                     f"lose {tolerance_db:.2f} dB", *first)
