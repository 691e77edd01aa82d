"""Trains Nystroem's features with LinearSVC, and saves them: DATA COST GAMMA SIZE [TEST]."""

import pickle
import sys

from sklearn.datasets import load_svmlight_file
from sklearn.kernel_approximation import Nystroem
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

data, cost, gamma, size, *test = sys.argv[1:]
if test:
    with open("peer.model", "rb") as file:
        model = pickle.load(file)
    x, y = load_svmlight_file(test[0], n_features=model.n_features_in_)
    print(f"Accuracy = {100 * model.score(x.toarray(), y):.4g}%")
else:
    x, y = load_svmlight_file(data)
    features = Nystroem(gamma=float(gamma), n_components=int(size), random_state=1)
    model = make_pipeline(features, LinearSVC(C=float(cost))).fit(x.toarray(), y)
    with open("peer.model", "wb") as file:
        pickle.dump(model, file)
