"""Draws a random chain. Any stage of the catalogue takes part, without being named here."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from random import Random

from catalogue import Catalogue, Key, Stage
from signals import Signal, draw_pair, resonant_coefficients
from simulator import Scenario, without

FILE_SOURCE = "source/file"
CLEAN_CHANNEL = "noiseless"
UNIVERSAL_DECODERS = ["decoder/hard", "decoder/mmse"]  # Favoured, so that fewer draws are refused.
# Every stage has its turn. These weights are for the rest of its chain: they keep the slow designs
# rare, and favour the quick stages that have many keys.
WEIGHTS = {"quantizer/fe-tcq": 0.1, "quantizer/fevq": 0.2, "quantizer/jpeg": 0.1,
           "quantizer/dct": 0.4, "quantizer/covq": 0.5, "quantizer/predictive": 2,
           "assignment/annealed": 0.2, "assignment/optimized": 0.3, "mapping/spiral": 0.1}

# Textbook values of the keys whose names are terms of the field, by "kind.key" or by key. Any
# other key is drawn from its choices, or near the value of the plugin's example or default.
USUAL_VALUES: dict[str, list[float]] = {
    "quantizer.bits": [0.25, 0.5, 1, 2, 2, 3], "levels": [3, 4, 8, 16], "order": [1, 2, 4, 10],
    "states": [1, 4, 8], "size": [4, 8, 16], "dimension": [1, 2, 3], "uses": [0.5, 1, 1.5, 2],
    "snr_db": [0, 3, 6, 10, 20, 30], "ebn0_db": [2, 4, 8], "crossover": [0.001, 0.01, 0.05],
    "hard_ber": [0.001, 0.03], "doppler": [0.01, 0.1], "soft_bits": [1, 2, 3], "smoother": [5, 15],
    "quantizer.block": [8, 16], "budget": [20, 24, 40],
    "rate": [0.34, 0.5, 0.75], "code.block": [500, 1024, 4000], "effort": [0.1],
}
# The keys of a quantizer that are in the unit of the samples.
IN_SAMPLE_UNITS = ["quantizer.step", "quantizer.centre"]


@dataclass(frozen=True)
class Chain:
    scenario: Scenario
    stages: dict[str, Stage]  # by section
    sent: Signal | None  # None for a generated source
    training: Signal | None  # None if it trains on what it sends

    @property
    def is_analog(self) -> bool:
        return "mapping" in self.stages

    def key(self, setting: str) -> Key | None:
        section, _, name = setting.partition(".")
        return self.stages[section].keys.get(name) if section in self.stages else None

    def value(self, setting: str) -> str | None:
        key = self.key(setting)
        return self.scenario.get(setting, key.default if key else None)


def candidates(stage: Stage, key: Key) -> list[str]:
    if key.choices:
        return [choice for choice in key.choices if choice != "analog"]
    if not key.is_number:
        return []
    usual = USUAL_VALUES.get(f"{stage.kind}.{key.name}", USUAL_VALUES.get(key.name))
    start = stage.example.get(key.name, key.default)
    if usual is None and start is not None:
        usual = [float(start) * factor for factor in (0.5, 1, 2)]
    if usual is None and key.required:
        usual = [sum(key.limits) // 2 if key.is_whole else sum(key.limits) / 2]
    return [f"{value:g}" for value in usual or [] if key.allows(value)]


def draw_keys(random: Random, stage: Stage) -> dict[str, str]:
    values = {name: value for name, value in stage.example.items() if "." not in name}
    for name, key in stage.keys.items():
        # A key without a default tends to switch a feature on, and many of those exclude others.
        chance = 1 if key.required or name == "effort" else 0.8 if name in values else \
            0.4 if key.default or key.replaces else 0.2
        options = candidates(stage, key)
        if options and random.random() < chance:
            rivals = [other.name for other in stage.keys.values()
                      if set(other.replaces) & set(key.replaces)]
            for replaced in key.replaces + rivals:
                values.pop(replaced, None)
            values[name] = random.choice(options)
    if "coefficients" in values and stage.kind == "source":
        values["coefficients"] = " ".join(map(repr, resonant_coefficients(random)))
    return values


def is_analog_channel(stage: Stage) -> bool:
    return "modulation" in stage.keys and "analog" in stage.keys["modulation"].choices


def needs_image(stage: Stage) -> bool:
    return stage.example.get("source.path", "").endswith((".pgm", ".ppm", ".png"))


def draw_stages(random: Random, catalogue: Catalogue, wanted: Stage) -> dict[str, Stage]:
    def any_of(kind: str, analog: bool = False) -> Stage:
        if kind == wanted.kind:
            return wanted
        stages = [stage for stage in catalogue.values()
                  if stage.kind == kind and (not analog or is_analog_channel(stage))]
        return random.choices(stages, [WEIGHTS.get(str(stage), 1) for stage in stages])[0]

    def has(kind: str, chance: float) -> bool:
        return kind == wanted.kind or random.random() < chance

    from_file = needs_image(wanted) or (wanted.kind != "source" and random.random() < 0.85)
    stages = {"source": catalogue[FILE_SOURCE] if from_file else any_of("source")}
    analog = (wanted.kind not in ("quantizer", "assignment", "code") and has("mapping", 0.35)
              and (wanted.kind != "channel" or is_analog_channel(wanted)))
    if analog:
        stages["mapping"] = any_of("mapping")
    else:
        # A discrete source takes no quantizer. The command refuses a wrong guess.
        is_real = from_file or "variance" in stages["source"].keys
        if has("quantizer", 0.98 if is_real else 0.1):
            stages["quantizer"] = any_of("quantizer")
        if has("assignment", 0.2):
            stages["assignment"] = any_of("assignment")
        if has("code", 0.15):
            stages["code1"] = any_of("code")
            if random.random() < 0.25:
                stages["code2"] = random.choice([s for s in catalogue.values() if s.kind == "code"])
    stages["channel"] = any_of("channel", analog)
    stages["decoder"] = any_of("decoder")
    if wanted.kind != "decoder" and random.random() < (0.9 if analog else 0.4):
        stages["decoder"] = catalogue[random.choice(UNIVERSAL_DECODERS)]
    if wanted not in stages.values():  # It is of a kind that is not known here.
        stages[wanted.kind] = wanted
    return stages


def draw_chain(random: Random, catalogue: Catalogue, wanted: Stage, folder: Path) -> Chain:
    """One that contains the wanted stage. Its data files are written into the folder."""
    stages = draw_stages(random, catalogue, wanted)
    scenario: Scenario = {}
    for section, stage in stages.items():
        scenario[f"{section}.plugin"] = stage.name
        for name, value in draw_keys(random, stage).items():
            scenario[f"{section}.{name}"] = value
    if "mapping" in stages:  # The other keys of a channel are about bits.
        scenario = without(scenario, "channel.") | {
            "channel.plugin": stages["channel"].name, "channel.modulation": "analog",
            "channel.snr_db": str(random.choice(USUAL_VALUES["snr_db"]))}
    scenario["run.seed"] = str(random.randrange(1, 10**6))
    scenario["run.memory"] = "20MB"  # This refuses a trellis that would take long to search.
    if str(stages["source"]) != FILE_SOURCE:
        scenario["run.samples"] = random.choice(["2001", "4096", "12000"])
        scenario["run.training"] = "3000"
        return Chain(scenario, stages, None, None)

    sent, other = draw_pair(random, any(needs_image(stage) for stage in stages.values()))
    training = other if random.random() < 0.5 else None
    scenario["source.path"] = sent.write(folder / "sent")
    if training:
        scenario["source.training_path"] = training.write(folder / "training")
    if "quantizer.step" in scenario:  # An example's step is for samples of unit variance.
        known = (training or sent).samples
        scenario["quantizer.step"] = repr(float(scenario["quantizer.step"]) * (known.std() or 1))
        if "centre" in stages["quantizer"].keys:
            scenario["quantizer.centre"] = repr(float(known.mean()))
    return Chain(scenario, stages, sent, training)
