"""Times SciPy and scikit-learn on the files that bench/matrices.ts has saved here: NAME TURNS.

It prints the median seconds and the sum of the result's values.
"""

import statistics
import sys
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import row_norms

name, turns = sys.argv[1], int(sys.argv[2])
x = np.load("x.npy") if name == "dense kernel" else sp.load_npz("x.npz")
rows, width = x.shape
vector = np.arange(width) % 7.0
block = np.arange(width * 16).reshape(width, 16) % 5.0
odd, mask = np.arange(1, width, 2), np.arange(rows) % 2 == 1
few = x[:500]
flipped = None if name == "dense kernel" else few.T.tocsr()
WORKS = {
    "dense kernel": lambda: rbf_kernel(x, gamma=0.5),
    "sparse kernel": lambda: rbf_kernel(x, gamma=0.5),
    "transpose": lambda: x.T.tocsr(),
    "dot, vector": lambda: x @ vector,
    "dot, dense": lambda: x @ block,
    "dot, sparse": lambda: x @ flipped,
    "selectColumns": lambda: x[:, odd],
    "filterRows": lambda: x[mask],
    "sum(0)": lambda: x.sum(0),
    "mean(1)": lambda: x.mean(1),
    "max(0)": lambda: x.max(0),
    "min(1)": lambda: x.min(1),
    "rowNorms": lambda: row_norms(x),
    "normalizeRows": lambda: normalize(x),
    "map, sqrt": lambda: x.sqrt(),
    "map, log1p": lambda: x.log1p(),
    "hstack": lambda: sp.hstack([x, x], format="csr"),
    "vstack": lambda: sp.vstack([x, x], format="csr"),
}

seconds = []
for _ in range(turns):
    began = perf_counter()
    result = WORKS[name]()
    seconds.append(perf_counter() - began)
print(statistics.median(seconds), result.sum(dtype=float))
