"""Prints the test errors of HistGradientBoosting, with its defaults and after a random search.

Arguments: TRAIN TEST LABEL METRIC SECONDS [ID_COLUMN...]. The search has so many seconds, and five folds.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy.stats import loguniform, randint
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.metrics import get_scorer
from sklearn.model_selection import KFold, ParameterSampler, StratifiedKFold, cross_val_score

label, metric, seconds, *ids = sys.argv[3:]
train, test = (pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig", na_values=[" "]) for path in sys.argv[1:3])
x = pd.get_dummies(pd.concat([train, test]).drop(columns=[label, *ids])).astype(float)
x = x.fillna(x[: len(train)].mean()).to_numpy()
x, test_x = x[: len(train)], x[len(train) :]

is_regression = metric == "rmse"
Model = HistGradientBoostingRegressor if is_regression else HistGradientBoostingClassifier
folds = (KFold if is_regression else StratifiedKFold)(5, shuffle=True, random_state=1)
scorer = get_scorer({"rmse": "neg_root_mean_squared_error", "error": "accuracy", "1-auc": "roc_auc"}[metric])


def test_error(options):
    score = scorer(Model(random_state=0, **options).fit(x, train[label]), test_x, test[label])
    return -score if is_regression else 1 - score


space = {
    "learning_rate": loguniform(0.02, 0.3),
    "max_iter": randint(50, 400),
    "max_leaf_nodes": [4, 8, 16, 31, 63],
    "min_samples_leaf": [2, 5, 10, 20, 50],
    "l2_regularization": loguniform(1e-3, 10),
}
deadline = time.monotonic() + float(seconds)
best, best_score = {}, -np.inf
for options in [{}, *ParameterSampler(space, 1000, random_state=1)]:
    score = cross_val_score(Model(random_state=0, **options), x, train[label], cv=folds, scoring=scorer).mean()
    if score > best_score:
        best, best_score = options, score
    # The trial that runs over still counts.
    if time.monotonic() > deadline:
        break
print(test_error({}), test_error(best))
