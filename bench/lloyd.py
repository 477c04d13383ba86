"""Times one iteration of scikit-learn's Lloyd algorithm, on one thread.

Usage: lloyd.py FILE DIMENSION CELLS. The file holds float32 vectors, of which the first CELLS are
the starting points. Prints the iterations per second, then the points after one iteration.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

EXTRA_ITERATIONS = 10


def fit(vectors: NDArray[np.float32], cells: int, iterations: int) -> tuple[float, list[float]]:
    """The least processor time of several fits, and the points that they reach."""
    least = float("inf")
    for _ in range(5):
        model = KMeans(cells, init=vectors[:cells], n_init=1, max_iter=iterations, tol=0)
        start = time.process_time()
        model.fit(vectors)
        least = min(least, time.process_time() - start)
        if model.n_iter_ != iterations:
            sys.exit("scikit-learn stopped early")
    return least, model.cluster_centers_.ravel().tolist()


def main() -> None:
    vectors = np.fromfile(sys.argv[1], dtype=np.float32).reshape(-1, int(sys.argv[2]))
    cells = int(sys.argv[3])
    with threadpool_limits(1):
        # The difference leaves out the checks and copies that a fit makes once.
        short, points = fit(vectors, cells, 1)
        long, _ = fit(vectors, cells, 1 + EXTRA_ITERATIONS)
    print(EXTRA_ITERATIONS / (long - short), *points, sep="\n")


if __name__ == "__main__":
    main()
