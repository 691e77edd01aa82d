"""Explains the row of job.json with shap's KernelExplainer. It prints the seconds, then the values.

The model is computed by scikit-learn's rbf_kernel on BLAS, which is faster than an SVC's own
decision_function. shap sees one number a column: that of the row whose cell it takes.
"""

import json
from time import perf_counter

import numpy as np
import shap
from sklearn.metrics.pairwise import rbf_kernel

job = {name: np.array(value) for name, value in json.load(open("job.json")).items()}
rows, owners = np.vstack([job["background"], job["row"]]), job["owners"]
AT_ONCE = 2000


def decide(sources):
    parts = np.array_split(sources.astype(int), 1 + len(sources) // AT_ONCE)
    mixed = (rows[part[:, owners], np.arange(len(owners))] for part in parts)
    kernels = (rbf_kernel(x, job["vectors"], gamma=float(job["gamma"])) for x in mixed)
    return np.concatenate([kernel @ job["coefficients"] for kernel in kernels])


numbers = np.tile(np.arange(len(rows), dtype=float)[:, None], owners.max() + 1)
np.random.seed(1)
began = perf_counter()
values = shap.KernelExplainer(decide, numbers[:-1]).shap_values(numbers[-1], l1_reg=False, silent=True)
print(json.dumps([perf_counter() - began, *values]))
