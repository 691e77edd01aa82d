"""TF-IDF of words, pairs of words and runs of 2 to 5 letters, with LinearSVC.

Reads job.json in the current folder, and prints the seconds of the features and of one fit, and the
accuracy on each set of test texts.
"""
import json
import time

from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_union
from sklearn.svm import LinearSVC

with open("job.json") as file:
    job = json.load(file)
features = make_union(
    TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True),
    TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5), sublinear_tf=True),
)
start = time.perf_counter()
x = features.fit_transform(job["texts"])
middle = time.perf_counter()
model = LinearSVC(random_state=0).fit(x, job["labels"])
end = time.perf_counter()
scores = [100 * model.score(features.transform(own), job["truth"]) for own in job["tests"]]
print(json.dumps([middle - start, end - middle, *scores]))
