"""The default on the suite of labelled public data, beside its peers."""

import sys
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh
from sklearn.metrics import adjusted_mutual_info_score

from simplexkit.adapters.topics import apply_topics, fit_topics
from simplexkit.metrics import label_errors

from .common import chosen, heading, in_turn, nmf, peer, row, timed
from .labelled import KINDS, SUITE, peer_scores, sets
from .real_data import ABSENT

_STEADINESS_ENTRIES = 600_000  # larger sets would take minutes
_HELD_OUT = 0.2  # of the documents
_BACKSTOP = 1e-3  # of the corpus's word frequencies, mixed in so that no word is impossible


def _scored(kind):
    peers, lines = peer_scores(kind), {}
    for name, case in sets(kind):
        result, seconds = timed(case.fit, case.k, repeats=2)
        lines[name] = {"kind": case.kind, "K": case.k, **case.scores(result), "seconds": seconds}
        lines[name] |= peers[name]
        if kind == "graphs":
            allowed = 5 * timed(eigsh, case.data.astype(float), 2 * case.k)[1] + 1
            lines[name]["over 5 × eigsh + 1 s"] = seconds / allowed
    return pd.DataFrame.from_dict(lines, orient="index")


def _show(title, table):
    """A mean is left blank for a peer that lacks a score on some set."""
    for kind, part in table.groupby("kind"):
        part = part.drop(columns="kind").dropna(axis=1, how="all")
        part.loc["**mean**"] = part.drop(columns="K").mean(skipna=False)
        heading(f"{title}: {kind}", "set", *part.columns)
        for name, cells in part.iterrows():
            row(name, *("" if np.isnan(cell) else cell for cell in cells))


def spectra():
    _show("Spectra, mean angle in degrees", _scored("spectra"))


def changed_scenes():
    """A fit is lost if its angle is over twice its scene's median, and over 2 degrees more."""
    heading("Real scenes under changes", "method", "mean angle", "lost")
    scenes = [case for _, case in sets("spectra") if case.kind == "scene"]
    for method in ("auto", "pp-spa"):
        angles = [
            np.array([c.scores(c.fit(c.k, method=method))["angle"] for c in scene.changed()])
            for scene in scenes
        ]
        lost = np.concatenate([a > max(2 * np.median(a), np.median(a) + 2) for a in angles])
        row(method, np.mean([a.mean() for a in angles]), f"{lost.sum()} of {len(lost)}")


def graphs():
    _show("Graphs", _scored("graphs"))


def corpora():
    _show("Corpora", _scored("corpora"))


def corpora_speed():
    heading("Seconds for the corpora", "set", "simplexkit", "NMF on tf-idf", "ratio")
    totals = np.zeros(2)
    for name, case in sets("corpora"):
        jobs = partial(case.fit, case.k), partial(nmf(case.k).fit_transform, case.data)
        ours, theirs = in_turn(*jobs, rounds=2)
        totals += ours, theirs
        row(name, ours, theirs, ours / theirs)
    row("**all**", *totals, totals[0] / totals[1])


def steadiness():
    """The rows whose largest component changes, as a mean of two draws."""
    heading("Rows that change, %", "suite", "shuffled", "without 2% of the rows")
    for kind in ("graphs", "corpora"):
        rng, changes = np.random.default_rng(0), []
        for _, case in sets(kind):
            n = case.data.shape[0]
            if case.data.nnz > _STEADINESS_ENTRIES or n != len(case.truth):
                continue
            before = case.weights(case.fit(case.k))
            for size in 2 * (n, round(0.98 * n)):
                part = case.part(rows := rng.permutation(n)[:size], rng)
                after = part.weights(part.fit(case.k))
                placed = after.any(axis=1) & before[rows].any(axis=1)
                labels = before[rows][placed].argmax(axis=1)
                changes.append(100 * label_errors(after[placed], labels) / placed.sum())
        row(kind, *np.reshape(changes, (-1, 2)).mean(axis=0))


def _tomotopy(module, training, seen, k):
    def words(counts):
        for document in counts:
            yield np.repeat(document.indices, document.data.astype(int)).astype(str).tolist()

    model = module.LDAModel(k=k, seed=0)
    for document in filter(None, words(training)):
        model.add_doc(document)
    model.train(500, workers=1)
    topics = np.zeros((k, training.shape[1]))
    topics[:, list(map(int, model.used_vocabs))] = list(map(model.get_topic_word_dist, range(k)))
    return topics, np.array(model.infer(list(map(model.make_doc, words(seen))), workers=1)[0])


def _ours(training, seen, k):
    result = fit_topics(training, k)
    return result["topics"].values, apply_topics(result, seen)["weights"].values


def held_out():
    """Half the words of unseen documents give their weights, and the other half are predicted."""
    tomotopy = peer("tomotopy")
    heading("Nats gained on each held-out word", "set", "simplexkit", "tomotopy", "times faster")
    for name, case in sets("corpora"):
        if name not in ("bbc", "snippets", "stackoverflow"):
            continue
        rng = np.random.default_rng(0)
        tested = rng.random(case.data.shape[0]) < _HELD_OUT
        training = case.data[~tested]
        usual = training.sum(axis=0) / training.sum()
        whole = sp.csr_array(case.data[tested].multiply(usual > 0))
        seen = whole.copy()
        seen.data = rng.binomial(whole.data.astype(int), 0.5).astype(float)
        seen.eliminate_zeros()
        filled = np.diff(seen.indptr) > 0
        seen, hidden = seen[filled], (whole - seen)[filled].tocoo()

        def gain(topics, weights, hidden=hidden, usual=usual):
            lift = (weights[hidden.row] * topics.T[hidden.col]).sum(axis=1) / usual[hidden.col]
            return np.average(np.log(_BACKSTOP + (1 - _BACKSTOP) * lift), weights=hidden.data)

        ours, seconds = timed(_ours, training, seen, case.k, repeats=2)
        if tomotopy:
            theirs, slow = timed(_tomotopy, tomotopy, training, seen, case.k)
        row(name, gain(*ours), *((gain(*theirs), slow / seconds) if tomotopy else ("", "")))


def _ami(case, result):
    return adjusted_mutual_info_score(case.truth, case.weights(result).argmax(axis=1))


def choose_k():
    heading("Choosing K", "suite", "near the reference", "AMI ratio", "misses: chosen, reference")
    for kind in KINDS:
        misses, amis, n_sets = [], [], 0
        for name, case in sets(kind):
            if case.kind == "circles":
                continue
            result, n_sets = case.fit("auto"), n_sets + 1
            found = (
                result.sizes["endmember"] if kind == "spectra" else case.weights(result).shape[1]
            )
            if abs(found - case.k) > max(case.k / 2, 1):
                misses.append(f"{name} {found}, {case.k}")
            if kind != "spectra":
                amis.append((_ami(case, result), _ami(case, case.fit(case.k))))
        ratio = float(np.divide(*np.mean(amis, axis=0))) if amis else ""
        row(kind, f"{n_sets - len(misses)} of {n_sets}", ratio, "; ".join(misses))


def cautions():
    """Shuffling keeps each band's values, each node's degree or each document's length."""
    heading("Fits with a warning", "suite", "at the reference K", "shuffled")
    for kind in KINDS:
        rng, warned = np.random.default_rng(0), []
        for _, case in sets(kind):
            fits = (data.fit(case.k) for data in (case, case.shuffled(rng)))
            warned.append([bool(result.attrs["warnings"]) for result in fits])
        row(kind, *(f"{count} of {len(warned)}" for count in np.sum(warned, axis=0)))


if __name__ == "__main__":
    parts = (spectra, changed_scenes, graphs, corpora, corpora_speed, steadiness, held_out)
    parts += (choose_k, cautions)
    picked = chosen(__doc__, {part.__name__: part for part in parts})
    if not SUITE.is_dir():
        sys.exit(f"Skipped: {ABSENT}")
    for part in picked:
        part()
