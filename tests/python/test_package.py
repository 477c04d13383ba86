"""The Python package, against the command. Run it with the built `jscsim` on the path."""

import csv
import io
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import unittest
from pathlib import Path

import numpy as np

import jscsim

TOP = Path(__file__).resolve().parents[2]
EXAMPLE = TOP / "scenarios" / "example.ini"
CHAIN = {
    "source": {"plugin": "gauss-markov", "correlation": 0.9},
    "quantizer": {"plugin": "lloyd-max", "bits": 3},
    "channel": {"plugin": "awgn", "snr_db": 2},
    "decoder.plugin": "mmse",
    "run.training": 2e4,
}
ENDLESS = {"run.samples": 1e13}
SAMPLES = np.sin(np.arange(300) / 9)


def command(*arguments):
    return subprocess.run(
        ["jscsim", *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


class Runs(unittest.TestCase):
    def test_every_cell_is_the_commands(self):
        settings = {"sweep.channel.snr_db": np.array([0, 2.5]), "run.samples": 3e4}
        table = jscsim.run(EXAMPLE, settings)
        rows = list(csv.DictReader(io.StringIO(command(
            "run", EXAMPLE, "--set", "sweep.channel.snr_db=0, 2.5", "--set", "run.samples=3e4",
            "--format", "csv"))))
        self.assertEqual((len(table), table.columns), (6, list(rows[0])))
        for name in table:
            cells = [row[name] for row in rows]
            if table[name].dtype.kind == "f":
                cells = [float(cell or "nan") for cell in cells]
            np.testing.assert_array_equal(table[name], cells)
        self.assertEqual(table.to_pandas()["sdr_db"].tolist(), table["sdr_db"].tolist())

    def test_lists_matrices_and_sweeps_of_lists(self):
        table = jscsim.run({
            "source.plugin": "binary-markov", "source.stay": 0.5, "code.plugin": "convolutional",
            "sweep.code.generators": [[7, 5], [7, 7, 5]], "channel.plugin": "dmc",
            "channel.matrix": np.array([[0.9, 0.1], [0.1, 0.9]]), "decoder.plugin": "ml",
            "run.samples": 10000})
        np.testing.assert_allclose(table["rate"], [2, 3], rtol=1e-3)
        np.testing.assert_allclose(table["channel.capacity"], 0.531, atol=1e-3)

    def test_bad_input_has_the_commands_message(self):
        for scenario, settings, message in [
            (CHAIN, {"channel.snr": 1}, "snr_db"), ("no-such.ini", {}, "no-such.ini"),
            (CHAIN, {"run.seed": object()}, "not object"), (CHAIN, {"run.seed": "1\0"}, "null"),
            (CHAIN, ["run.seed=1"], "a dictionary"), (7, {}, "must be a path"),
        ]:
            with self.assertRaisesRegex(jscsim.Error, message):
                jscsim.run(scenario, settings)

    def test_a_callback_stops_a_run(self):
        def stop(activity, fraction):
            if activity == "simulating" and 0 < fraction < 1:
                raise StopIteration

        with self.assertRaises(StopIteration):
            jscsim.run(CHAIN, ENDLESS, progress=stop)

    def test_ctrl_c_stops_a_run_while_other_threads_go_on(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            jscsim.run(CHAIN, ENDLESS)
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)


class Chains(unittest.TestCase):
    def test_an_analog_chain_sends_real_values(self):
        analog = {"source": {"plugin": "gaussian", "variance": 4}, "decoder": {"plugin": "mmse"},
                  "channel": {"plugin": "rayleigh", "modulation": "analog", "snr_db": 0}}
        samples = np.array([1.0, -0.5, 0.0, 2.0, 0.25])
        with jscsim.Chain(analog) as chain:
            sent = chain.encode(samples)
            np.testing.assert_allclose(sent, samples / 2)
            received = chain.transmit(sent, seed=1)
            value, fade = received.T
            np.testing.assert_allclose(
                chain.decode(received), 2 * fade * value / (fade**2 + 0.5), rtol=1e-5)
            with self.assertRaisesRegex(jscsim.Error, "no indices"):
                chain.posteriors(received)

    def test_encode_and_decode_are_the_commands(self):
        settings = {"channel.snr_db": 5, "decoder.plugin": "mmse", "assignment.plugin": "huffman"}
        options = [EXAMPLE, "--output", "-", *(f"--set={k}={v}" for k, v in settings.items())]
        chain = jscsim.Chain(EXAMPLE, settings)
        sent = chain.encode(SAMPLES)
        received = chain.transmit(sent, seed=4)
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(f"{folder}/samples.txt", SAMPLES)
            np.savetxt(f"{folder}/received.txt", received, fmt="%d")
            encoded = command("encode", *options, "--input", f"{folder}/samples.txt")
            decoded = command(
                "decode", *options, "--input", f"{folder}/received.txt", "--count=300")
        np.testing.assert_array_equal(sent, np.array(encoded.split(), int))
        np.testing.assert_array_equal(
            chain.decode(received, count=300), np.array(decoded.split(), np.float32))

    def test_three_steps_give_the_figure_of_a_run(self):
        with tempfile.TemporaryDirectory() as folder:
            np.save(f"{folder}/samples.npy", SAMPLES)
            scenario = dict(CHAIN, source={"plugin": "file", "path": f"{folder}/samples.npy"})
            for codes in ({}, {"code.plugin": "ldpc", "code.rate": 0.9}):
                chain = jscsim.Chain(scenario, codes)
                estimate = chain.decode(chain.transmit(chain.encode(SAMPLES), seed=1), count=300)
                sdr_db = 10 * np.log10(np.sum(SAMPLES**2) / np.sum((SAMPLES - estimate) ** 2))
                self.assertAlmostEqual(sdr_db, jscsim.run(scenario, codes)["sdr_db"][0], 4)

    def test_noise_is_new_unless_it_is_seeded(self):
        chain = jscsim.Chain(CHAIN, {"channel.modulation": "qpsk"})
        sent = chain.encode(SAMPLES)
        received = chain.transmit(sent, seed=2)
        self.assertEqual(received.shape, (450, 2))
        np.testing.assert_array_equal(received, chain.transmit(sent, seed=2))
        self.assertFalse(np.array_equal(chain.transmit(sent), chain.transmit(sent)))
        np.testing.assert_array_equal(chain.decode(received), chain.decode(received @ [1, 1j]))

    def test_the_estimate_is_the_posterior_mean_of_the_trained_centroids(self):
        for more in ({}, {"decoder.plugin": "iterative", "code1.plugin": "interleaver"},
                     {"assignment.plugin": "huffman"}):
            chain = jscsim.Chain(CHAIN, more)
            received = chain.transmit(chain.encode(SAMPLES))
            posteriors = chain.posteriors(received, count=300)
            np.testing.assert_allclose(posteriors.sum(axis=1), 1, atol=1e-5)
            np.testing.assert_allclose(
                posteriors @ chain.arrays["quantizer.centroid"], chain.decode(received, count=300),
                atol=1e-5)

    def test_side_information(self):
        chain = jscsim.Chain({
            "source": {"plugin": "correlated-pair", "stay": 0.5, "agreement": 0.9},
            "channel": {"plugin": "bsc", "crossover": 0.4}, "decoder.plugin": "map"})
        self.assertEqual(chain.decode([0, 0, 1], side=[1, 0, 0]).tolist(), [1, 0, 0])
        with self.assertRaisesRegex(jscsim.Error, "must be given"):
            chain.decode([0, 0, 1])

    def test_real_side_information(self):
        chain = jscsim.Chain({
            "source": {"plugin": "gaussian-pair", "correlation": 0.6},
            "channel": {"plugin": "awgn", "modulation": "analog", "snr_db": 0},
            "decoder.plugin": "mmse"})
        received, side = np.array([0.5, -1.25]), np.array([-0.3, 2.5])
        np.testing.assert_allclose(
            chain.decode(received, side=side),
            (2 * received + 0.6 / 0.64 * side) / (1 + 2 + 0.36 / 0.64), atol=1e-5)

    def test_wrong_arrays_are_refused_and_the_chain_goes_on(self):
        chain = jscsim.Chain(CHAIN, {"decoder.plugin": "map"})
        sent = chain.encode(SAMPLES)
        received = chain.transmit(sent)
        for call, message in [
            (lambda: chain.encode([]), "empty"),
            (lambda: chain.encode(3.0), "one dimension"),
            (lambda: chain.encode(np.ones((3, 4))), r"shape \(3, 4\)"),
            (lambda: chain.encode(["a"]), "real numbers"),
            (lambda: chain.encode([1j]), "real numbers"),
            (lambda: chain.encode(None), "real numbers"),
            (lambda: chain.encode([0, np.nan]), r"samples\[1\]: nan"),
            (lambda: chain.transmit([0, 2]), "from 0 to 1"),
            (lambda: chain.transmit([0.5]), "not a symbol"),
            (lambda: chain.transmit(sent, seed=-1), "seed"),
            (lambda: chain.decode(sent), "gives amplitudes"),
            (lambda: chain.decode(np.ones((9, 2))), "must have 1 value"),
            (lambda: chain.decode(received, count=299), "900 channel uses"),
            (lambda: chain.decode(received, count=1.5), "whole number"),
            (lambda: chain.decode(received, count=10**14), "memory|take"),
            (lambda: chain.decode(received, side=sent), "no side information"),
            (lambda: chain.posteriors(received), "such as mmse"),
            (lambda: pickle.dumps(chain), "pickled"),
            (lambda: jscsim.Chain(EXAMPLE), "12 points"),
        ]:
            with self.assertRaisesRegex(jscsim.Error, message):
                call()
        self.assertEqual(len(chain.decode(received[::-1])), 300)
        chain.close()
        with self.assertRaisesRegex(jscsim.Error, "closed"):
            chain.encode(SAMPLES)

    def test_the_example_gains_by_soft_decoding(self):
        output = subprocess.run(
            [sys.executable, TOP / "examples" / "own_channel.py"], check=True, capture_output=True)
        hard, soft = (float(line.split()[1]) for line in output.stdout.splitlines())
        self.assertGreater(soft, hard + 3)


if __name__ == "__main__":
    result = unittest.main(exit=False).result
    failed = len(result.failures) + len(result.errors)
    print(f"{result.testsRun - failed} passed, {failed} failed")
    sys.exit(failed > 0)
