"""Topics from raw text: how well they agree and read, and what preparing the text costs.

Each CSV file in the folder $SIMPLEXKIT_TEXTS is a corpus, with the columns text and label.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.metrics import normalized_mutual_info_score

from simplexkit.adapters.topics import count_terms, fit_topics
from simplexkit.adapters.topics.inputs.languages import stems
from simplexkit.adapters.topics.inputs.preparation import language_of
from simplexkit.adapters.topics.inputs.words import tokenize

from .common import heading, nmf, peer, row, timed
from .process import peak_mb, reset_peak, run_apart

N_SHOWN = 10


def corpora():
    files = sorted(Path(os.environ.get("SIMPLEXKIT_TEXTS", "texts")).glob("*.csv"))
    if not files:
        sys.exit("Set SIMPLEXKIT_TEXTS to a folder of CSV files with the columns text and label.")
    return {file.stem: pd.read_csv(file).dropna() for file in files}


def coherence(shown, stemmed, language):
    """NPMI of what is shown, in any form. A word beside another form of itself counts as chance."""
    scores, holders = [], defaultdict(set)
    for number, text in enumerate(stemmed):
        for word in text.split():
            holders[word].add(number)
    for words in shown:
        keys = [" ".join(stems(word.replace("_", " ").split(), language)) for word in words]
        present = np.zeros((len(keys), len(stemmed)))
        for own, key in zip(present, keys, strict=True):
            own[[i for i in holders[key.split(" ")[0]] if f" {key} " in stemmed[i]]] = 1
        joint = present @ present.T / len(stemmed) + 1e-12
        npmi = np.log(joint / np.outer(joint.diagonal(), joint.diagonal())) / -np.log(joint)
        for i, j in zip(*np.triu_indices(len(keys), 1), strict=True):
            repeats = {*keys[i].split()} <= {*keys[j].split()} or {*keys[j].split()} <= {
                *keys[i].split()
            }
            scores.append(0.0 if repeats else max(npmi[i, j], -1) if joint[i, j] > 1e-9 else -1.0)
    return float(np.mean(scores))


def _ours(texts, count, **options):
    result = fit_topics(count_terms(texts, stop_words="auto", **options), count)
    return result["weights"].fillna(0).values, result["telling_words"].values


def _nmf(corpus, count):
    model = nmf(count)
    weights = model.fit_transform(corpus.counts)
    return weights, corpus.terms[np.argsort(-model[-1].components_)[:, :N_SHOWN]]


def _gensim(gensim, tokens, corpus, count):
    kept = set(corpus.terms)
    tokens = [[word for word in words if word in kept] for words in tokens]
    tokens = list(gensim.models.Phrases(tokens, min_count=5, threshold=10)[tokens])
    dictionary = gensim.corpora.Dictionary(tokens)
    dictionary.filter_extremes(no_below=5, no_above=0.5)
    bags = list(map(dictionary.doc2bow, tokens))
    model = gensim.models.LdaModel(bags, count, dictionary, passes=5, random_state=0)
    shown = [[word for word, _ in model.show_topic(k, N_SHOWN)] for k in range(count)]
    return model.inference(bags)[0], shown


def reading():
    gensim, scores = peer("gensim"), {}
    heading("NMI with the labels, and NPMI of the words shown", "corpus", "fit", "NMI", "NPMI")
    for name, frame in corpora().items():
        texts, count = frame["text"].tolist(), frame["label"].nunique()
        corpus, tokens = count_terms(texts, stop_words="auto"), list(map(tokenize, texts))
        language = language_of(corpus.settings)
        stemmed = [f" {' '.join(stems(words, language))} " for words in tokens]
        fits = {
            "plain": _ours(texts, count),
            "lemmas and phrases": _ours(texts, count, lemmas=True, phrases=True),
            "NMF": _nmf(corpus, count),
        }
        fits |= {"gensim with Phrases": _gensim(gensim, tokens, corpus, count)} if gensim else {}
        for fit, (weights, shown) in fits.items():
            agreement = normalized_mutual_info_score(frame["label"], weights.argmax(axis=1))
            scores.setdefault(fit, []).append((agreement, coherence(shown, stemmed, language)))
            row(name, fit, *scores[fit][-1])
    for fit, found in scores.items():
        row("**mean**", fit, *np.mean(found, axis=0).tolist())


def preparing():
    heading(
        "With lemmas and phrases",
        "corpus",
        "text MB",
        "over CountVectorizer",
        "counts MB",
        "peak MB",
    )
    for name, frame in corpora().items():
        for copies in (1, 10):
            texts = [f"{text} {copy}" for copy in range(copies) for text in frame["text"]]
            before = reset_peak()
            corpus, seconds = timed(
                count_terms, texts, stop_words="auto", lemmas=True, phrases=True
            )
            peak, plain = peak_mb() - before, timed(CountVectorizer().fit_transform, texts)[1]
            row(
                name,
                sum(map(len, texts)) // 10**6,
                seconds / plain,
                12 * corpus.counts.nnz // 10**6,
                peak,
            )


if __name__ == "__main__":
    run_apart(__doc__, reading, preparing)
