"""The image codecs and SSIM on a photograph, beside Pillow and scikit-image."""

import csv
import io
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data, metrics

SCENARIO = """
[source]
plugin = file
path = photograph.png
[quantizer]
bpp = 1
[channel]
plugin = noiseless
[decoder]
plugin = hard
[metric]
plugin = similarity
[sweep]
quantizer.plugin = jpeg2000, hevc
"""


class Photograph(unittest.TestCase):
    def test_the_codecs_reach_their_peer_and_the_metrics_agree_with_theirs(self) -> None:
        photograph = data.astronaut()[20:212, 130:322]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            Image.fromarray(photograph).save(folder / "photograph.png")
            (folder / "s.ini").write_text(SCENARIO)
            subprocess.run(["jscsim", "run", "s.ini", "--out", "out"], cwd=folder, check=True,
                           capture_output=True)
            rows = list(csv.DictReader((folder / "out/results.csv").read_text().splitlines()))
            decoded = [np.array(Image.open(path)) for path in sorted(folder.glob("out/decoded/*"))]
        self.assertEqual(len(decoded), 2)
        for row, image in zip(rows, decoded):
            self.assertAlmostEqual(float(row["mean_psnr_db"]),
                                   metrics.peak_signal_noise_ratio(photograph, image), delta=1e-5)
            ssim = metrics.structural_similarity(photograph, image, channel_axis=2, sigma=1.5,
                                                 gaussian_weights=True, use_sample_covariance=False)
            self.assertAlmostEqual(float(row["ssim"]), ssim, delta=1e-6)

        # Pillow's file also pays for its headers, which are 3% of it, or about 0.2 dB.
        file = io.BytesIO()
        Image.fromarray(photograph).save(file, "JPEG2000", irreversible=True, mct=1, no_jp2=True,
                                         quality_mode="rates", quality_layers=[24])
        peer_db = metrics.peak_signal_noise_ratio(photograph, np.array(Image.open(file)))
        jpeg2000_db, hevc_db = (float(row["psnr_db"]) for row in rows)
        self.assertAlmostEqual(jpeg2000_db, peer_db + 0.2, delta=0.2)
        self.assertGreater(hevc_db, peer_db + 1)
