"""What the benchmarks share: timing, tables, optional peers and the command line."""

import argparse
import importlib
import time
import warnings

import numpy as np


def timed(function, *arguments, repeats=1, **options):
    """The result and the best wall time."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **options)
        best = min(best, time.perf_counter() - start)
    return result, best


def in_turn(*jobs, rounds=5):
    """Each job's best wall time. They take turns, so a slow spell of the machine falls on all."""
    times = [[timed(job)[1] for job in jobs] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def baseline(X):
    """The least work that a fit could need, as a yardstick: X.T @ X plus one projection."""
    return X.T @ X, X @ np.ones((X.shape[1], 5), X.dtype)


def nmf(count):
    """The peer for corpora: scikit-learn's NMF on tf-idf."""
    from sklearn.decomposition import NMF
    from sklearn.feature_extraction.text import TfidfTransformer
    from sklearn.pipeline import make_pipeline

    model = NMF(count, init="nndsvda", max_iter=400, random_state=0)
    return make_pipeline(TfidfTransformer(), model)


def peer(module):
    """The module, or None with a note, so that a missing peer is never silently left out."""
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"({module} is not installed, so it is left out: pip install '.[bench]')")
        return None


def row(*cells):
    shown = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(shown) + " |", flush=True)


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def chosen(description, parts):
    """The parts named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    return [parts[name] for name in names]
