"""Times one BLAS product for all RBF kernel values, and LIBSVM on them: ROWS LABELS COST GAMMA.

The two files hold raw float32 values and float64 labels. It prints the seconds and the support vectors.
"""

import sys
from time import perf_counter

import numpy as np
from sklearn.svm import SVC

y = np.fromfile(sys.argv[2])
x = np.fromfile(sys.argv[1], dtype=np.float32).reshape(len(y), -1)
cost, gamma = map(float, sys.argv[3:5])

began = perf_counter()
values = x @ x.T
halves = values.diagonal() / 2
values -= halves
values -= halves[:, None]
values *= 2 * gamma
np.exp(values, out=values)
vectors = len(SVC(C=cost, kernel="precomputed").fit(values, y).support_)
print(perf_counter() - began, vectors)
