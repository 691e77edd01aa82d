"""Searches an RBF classifier's grid in five folds, with the distances computed once.

    shared_distances.py ROWS LABELS COSTS GAMMAS

The files hold float32 rows and float64 labels, and the lists have commas. Prints the best accuracy.
"""

import sys

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.model_selection import StratifiedKFold
from sklearn.svm import SVC

y = np.fromfile(sys.argv[2])
x = np.fromfile(sys.argv[1], np.float32).reshape(len(y), -1)
costs, gammas = ([float(word) for word in words.split(",")] for words in sys.argv[3:5])
distances = euclidean_distances(x, squared=True)
folds = list(StratifiedKFold(5, shuffle=True, random_state=1).split(x, y))


def right_rows(kernel, train, test):
    """For each cost, how many held-out rows are predicted rightly."""
    own, other = kernel[np.ix_(train, train)], kernel[np.ix_(test, train)]
    models = (SVC(C=cost, kernel="precomputed").fit(own, y[train]) for cost in costs)
    return [np.sum(model.predict(other) == y[test]) for model in models]


best = 0
with Parallel(n_jobs=-1, prefer="threads") as parallel:
    for gamma in gammas:
        kernel = np.exp(-gamma * distances).astype(np.float64)
        counts = parallel(delayed(right_rows)(kernel, *fold) for fold in folds)
        best = max(best, np.sum(counts, axis=0).max())
print(100 * best / len(y))
