"""Reads, trains and saves with scikit-learn: DATA, then the options of svm-train."""

import pickle
import sys

from sklearn import svm
from sklearn.datasets import load_svmlight_file

if len(sys.argv) > 1:
    flags = {flag: float(value) for flag, value in zip(sys.argv[2::2], sys.argv[3::2])}
    x, y = load_svmlight_file(sys.argv[1])
    # Whichever of its two paths is the faster one for the data.
    if x.nnz > 0.25 * x.shape[0] * x.shape[1]:
        x = x.toarray()
    model = [svm.SVC, svm.NuSVC, svm.OneClassSVM, svm.SVR, svm.NuSVR][int(flags.get("-s", 0))]()
    settings = {
        "kernel": ["linear", "poly", "rbf", "sigmoid"][int(flags.get("-t", 2))],
        "gamma": flags.get("-g", "auto"),
        "coef0": flags.get("-r", 0),
        "C": flags.get("-c", 1),
        "nu": flags.get("-n", 0.5),
        "epsilon": flags.get("-p", 0.1),
        "probability": bool(flags.get("-b")),
        "cache_size": 1000,
    }
    model.set_params(**{name: settings[name] for name in settings.keys() & model.get_params().keys()})
    with open("peer.model", "wb") as file:
        pickle.dump(model.fit(x, y), file)
