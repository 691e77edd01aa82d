"""Tunes an RBF classifier on the default grid with HalvingGridSearchCV: TRAIN TEST."""

import sys

from sklearn.datasets import load_svmlight_files
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import HalvingGridSearchCV
from sklearn.svm import SVC

x, y, test_x, test_y = load_svmlight_files(sys.argv[1:3])
grid = {"C": [2.0**k for k in range(-5, 16, 2)], "gamma": [2.0**k for k in range(3, -16, -2)]}
search = HalvingGridSearchCV(SVC(cache_size=500), grid, n_jobs=-1, random_state=1)
search.fit(x.toarray(), y)
print(f"Accuracy = {100 * search.score(test_x.toarray(), test_y):.4g}%")
