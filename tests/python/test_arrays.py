"""Arrays as sources, images in their own shape, and many frames in one call."""

import logging
import tempfile
import unittest
from pathlib import Path

import numpy as np

import jscsim

logging.getLogger("jscsim").addHandler(logging.NullHandler())

ROWS, COLUMNS, PLANES = np.indices((32, 48, 3))
WAVES = np.sin(ROWS / 5 + PLANES) * np.cos(COLUMNS / 7)
IMAGE = np.clip(128 + 150 * WAVES, 0, 255).astype(np.uint8)
SOFTCAST = {
    "source.plugin": "file", "mapping": {"plugin": "softcast", "uses": 0.25, "size": 8},
    "channel": {"plugin": "awgn", "modulation": "analog", "snr_db": 5}, "decoder.plugin": "mmse",
}
DCT = {
    "source.plugin": "file", "quantizer": {"plugin": "dct", "bits": 0.5},
    "channel.plugin": "noiseless", "decoder.plugin": "hard",
}
STREAM = {
    "source": {"plugin": "gauss-markov", "correlation": 0.9}, "run.training": 2e4,
    "quantizer": {"plugin": "lloyd-max", "bits": 2}, "decoder.plugin": "mmse",
    "channel": {"plugin": "awgn", "ebn0_db": 2},
}


def psnr_db(image, decoded):
    return 10 * np.log10(255**2 / np.mean((image - decoded) ** 2))


class Sources(unittest.TestCase):
    def test_arrays_give_what_their_files_give(self):
        with tempfile.TemporaryDirectory() as folder:
            arrays = {"source.path": IMAGE, "source.training_path": IMAGE[::-1, :32]}
            files = {key: Path(folder, f"{key}.ppm") for key in arrays}
            for key, image in arrays.items():
                files[key].write_bytes(b"P6 %d 32 255\n" % image.shape[1] + image.tobytes())
            self.assertEqual(repr(jscsim.run(SOFTCAST, arrays)), repr(jscsim.run(SOFTCAST, files)))

    def test_a_results_folder_recognises_the_data(self):
        with tempfile.TemporaryDirectory() as folder:
            first = jscsim.run(SOFTCAST, {"source.path": [IMAGE, IMAGE[:16]]}, out=folder)
            again = jscsim.run(SOFTCAST, {"source.path": [IMAGE.copy(), IMAGE[:16]]}, out=folder)
            self.assertEqual(repr(first), repr(again))
            self.assertIn("checkpoint", " ".join(again.notes))
            with self.assertRaisesRegex(jscsim.Error, "another scenario"):
                jscsim.run(SOFTCAST, {"source.path": [IMAGE, IMAGE[16:]]}, out=folder)

    def test_wrong_data_names_its_key(self):
        for data in ([], np.array([None]), np.array([1, np.nan]), [IMAGE, np.array(["a"])]):
            with self.assertRaisesRegex(jscsim.InputError, "source.path"):
                jscsim.run(SOFTCAST, {"source.path": data})


class Images(unittest.TestCase):
    def test_an_image_gives_the_figure_of_a_run(self):
        for scenario in (SOFTCAST, DCT):
            chain = jscsim.Chain(scenario, {"source.path": IMAGE})
            for image in (IMAGE, IMAGE.transpose(1, 0, 2), IMAGE[:16]):
                decoded = chain.decode(chain.transmit(chain.encode(image), seed=1), like=image)
                self.assertEqual(decoded.shape, image.shape)
                training = None if image is IMAGE else IMAGE
                table = jscsim.run(
                    scenario, {"source.path": image, "source.training_path": training})
                if scenario is DCT or image is IMAGE:  # softcast adds pilots for other images
                    self.assertAlmostEqual(psnr_db(image, decoded), table["psnr_db"][0], 3)

    def test_wrong_shapes_are_refused(self):
        chain = jscsim.Chain(DCT, {"source.path": IMAGE})
        sent = chain.encode(IMAGE)
        for call, message in [
            (lambda: chain.encode(IMAGE.transpose(2, 0, 1)), "H x W x C"),
            (lambda: chain.encode(IMAGE[None]), "H x W x C"),
            (lambda: chain.decode(sent, count=5, like=IMAGE), "like"),
            (lambda: chain.decode(sent, like=IMAGE[:16]), "channel uses"),
        ]:
            with self.assertRaisesRegex(jscsim.InputError, message):
                call()


class ManyFrames(unittest.TestCase):
    def test_they_give_what_single_calls_give(self):
        random = np.random.default_rng(1)
        frames = [random.standard_normal(n) for n in [40, 17, 40] * 12 + list(range(1, 12))]
        counts = [len(frame) for frame in frames]
        for more in ({}, {"assignment.plugin": "huffman"}, {"channel.modulation": "qpsk"},
                     {"code": {"plugin": "convolutional", "generators": [7, 5]}}):
            one, many = jscsim.Chain(STREAM, more), jscsim.Chain(STREAM, more)
            sent = many.encode_many(frames)
            received = many.transmit_many(sent)
            decoded = many.decode_many(received, counts)
            for i, frame in enumerate(frames):
                np.testing.assert_array_equal(sent[i], one.encode(frame))
                np.testing.assert_array_equal(received[i], one.transmit(sent[i]))
                np.testing.assert_array_equal(decoded[i], one.decode(received[i], counts[i]))

    def test_side_information_goes_with_its_frame(self):
        chain = jscsim.Chain({
            "source": {"plugin": "correlated-pair", "stay": 0.5, "agreement": 0.9},
            "channel": {"plugin": "bsc", "crossover": 0.4}, "decoder.plugin": "map"})
        side = np.random.default_rng(1).integers(2, size=(20, 9))
        np.testing.assert_array_equal(chain.decode_many(0 * side, side=side), side)

    def test_a_wrong_frame_is_named(self):
        chain = jscsim.Chain(STREAM)
        good = np.ones(4)
        self.assertEqual(chain.encode_many([]), [])
        for call, message in [
            (lambda: chain.encode_many([good] * 5 + [good * np.nan]), r"samples\[5\]\[0\]: nan"),
            (lambda: chain.encode_many([good, good[:0]]), r"samples\[1\]: the array is empty"),
            (lambda: chain.encode_many([good, good * 1j]), r"samples\[1\]: it must hold real"),
            (lambda: chain.encode_many(good), r"samples\[0\]: it must have one dimension"),
            (lambda: chain.transmit_many([good, 2 * good]), r"sent\[1\]\[0\]: 2 is not a symbol"),
            (lambda: chain.decode_many([good, good], counts=[2]), "counts"),
            (lambda: chain.decode_many([good, good], counts=[2, 3]), r"received\[1\]: it has 4"),
        ]:
            with self.assertRaisesRegex(jscsim.InputError, message):
                call()
