"""Find topics in raw text, and weigh a new document by them."""

import numpy as np

from simplexkit.adapters.topics import apply_topics, count_terms, fit_topics

THEMES = (
    "goal match team coach season league striker referee",
    "market shares bank profit investor price trade growth",
    "planet orbit telescope rocket galaxy comet launch gravity",
)
rng, words = np.random.default_rng(0), " ".join(THEMES).split()
mixtures = rng.dirichlet([0.3] * 3, 300)
texts = [" ".join(rng.choice(words, 40, p=np.repeat(mixture, 8) / 8)) for mixture in mixtures]

result = fit_topics(count_terms(texts), "auto")  # with a file: read_corpus("articles.csv")
for top in result["top_words"].values:
    print(*top[:5])
print(apply_topics(result, ["rocket launch profit investor bank"])["weights"].values.round(2))
