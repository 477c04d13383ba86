"""Parity-check matrices as NumPy, SciPy and MATLAB hold them."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

import jscsim

SCENARIO = {
    "source": {"plugin": "binary-markov", "stay": 0.5},
    "code": {"plugin": "ldpc"},
    "channel": {"plugin": "noiseless"},
    "decoder": {"plugin": "ml"},
}
SHIFTS = np.array([[3, -1, 2, 1, 0], [-1, 7, 5, -1, 0]])
H = np.block([[np.roll(np.eye(8), s, axis=1) * (s >= 0) for s in row] for row in SHIFTS])


class Matrices(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name

    def check(self, matrix, h=H, **keys):
        """The codewords of the unit messages span the null space of `h`, which has full rank."""
        rows, columns = h.shape
        bits = columns - rows
        settings = {"code": {"matrix": matrix, **keys}, "run.frame": bits * bits}
        sent = jscsim.Chain(SCENARIO, settings).encode(np.eye(bits).ravel())
        words = sent.reshape(bits, columns)
        np.testing.assert_array_equal(words[:, :bits], np.eye(bits))
        self.assertFalse(np.any(words @ h.T % 2))

    def test_arrays(self):
        for matrix in (H, H.astype(bool), H.astype(int).tolist(), scipy.sparse.csr_matrix(H)):
            self.check(matrix)
        self.check(SHIFTS, lifting=8)
        with self.assertRaisesRegex(jscsim.InputError, "row 1 has 2 in column 4"):
            self.check(2 * H)

    def test_numpy_files(self):
        narrow = np.hstack([np.random.default_rng(1).integers(0, 2, (4, 256)), np.eye(4)])
        for h in (H, np.asfortranarray(H.astype(bool)), narrow):
            np.save(f"{self.folder}/h.npy", h)
            self.check(f"{self.folder}/h.npy", h)
        path = f"{self.folder}/h.npz"
        np.savez(path, H=H, base=SHIFTS)
        self.check(path)
        self.check(path, variable="base", lifting=8)
        for form in ("csr", "csc", "coo"):
            scipy.sparse.save_npz(path, scipy.sparse.coo_matrix(H).asformat(form))
            self.check(path)

    def test_matlab_files(self):
        path = f"{self.folder}/h.mat"
        for matrix in (H, scipy.sparse.csc_matrix(H), scipy.sparse.csc_matrix(H.astype(bool))):
            for compressed in (False, True):
                scipy.io.savemat(path, {"n": 40, "checks": matrix}, do_compression=compressed)
                self.check(path)
        scipy.io.savemat(path, {"checks": scipy.sparse.csc_matrix(H)}, format="4")
        self.check(path)
        self.check(Path(__file__).parents[1] / "fuzz/corpus/matrix/sparse-7.3.mat")


if __name__ == "__main__":
    unittest.main()
