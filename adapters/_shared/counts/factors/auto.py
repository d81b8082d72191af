"""The default for tables of counts: a start, a polish, and passes over the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric, diagnose
from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Floats,
    Found,
    Ints,
    KnownRows,
    VertexStep,
    cluster,
    group_means,
    row_squares,
    unit_rows,
)

from ...data.types import Counts
from ..cloud import count_cloud
from ..eigen import check_spectrum, scale_rows
from .blocks import Survey, one_pass
from .likelihood import Tallies, even_use
from .polish import HeldOut
from .score import Factors, ScaledCounts
from .seeded import seeded

_RESTARTS = 8
_TOLERANCE = 0.01  # only the vectors that are lost in the noise settle as loosely as this
_TRIAL_STEPS, _MOST_STEPS = 3, 25  # of polish: to compare the starts, and for the winner
_POLISH_WORK = 200_000_000  # entries times K times steps, which is about a second
_FULL_PASSES, _COLD_STEPS = 2, 10  # over rows that were not all sampled, and for each row in those
_CLEARLY = 1.01  # times the groups' gain: where the two tie, groups are the easier to read
_DIAGNOSED = 10_000
_NO_STRUCTURE = 0.002  # nats for each held-out word
_REASONS = {
    "known rows": "The components were grown from the rows that were known.",
    "corners": "The components were grown from groups of rows. A simplex around the columns was "
    "also tried, and was not clearly better.",
    "faces": "The components come from a simplex around the columns, in preference to groups of "
    "rows.",
}


def _by_row(counts: sp.csr_array) -> Floats:
    lengths = counts.sum(axis=1)
    scale: Floats = np.where(lengths > 0, lengths, 1.0) ** -0.5
    return scale


def evenly_noisy(counts: sp.csr_array) -> ScaledCounts:
    """Adding the mean frequency keeps a few rare words from taking a singular vector for
    themselves.
    """
    frequency = counts.sum(axis=0)
    return ScaledCounts(counts, _by_row(counts), (frequency + frequency.mean()) ** -0.5)


def group_rows(
    embedded: Floats, count: int, restarts: int = _RESTARTS
) -> tuple[Floats, Floats, Ints]:
    """Rows by their direction in K + 1 singular vectors: those, each one's say, and its group."""
    embedded = embedded[:, : count + 1]
    points, mass = unit_rows(embedded), np.sqrt(row_squares(embedded)) + 1e-12
    return points, mass, cluster(points, mass, count, restarts=restarts)


def _from_groups(counts: sp.csr_array, embedded: Floats, count: int) -> tuple[Floats, Found] | None:
    points, mass, labels = group_rows(embedded, count)
    if np.count_nonzero(np.bincount(labels)) < count:
        return None
    labels = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
    few = slice(0, None, 1 + len(points) // _DIAGNOSED)
    vertices = group_means(points, mass, labels)[0]
    found = Found(vertices, {"method": "auto"}, diagnose(points[few], vertices))
    return (counts.T @ np.eye(count)[labels]).T, found


def _from_faces(scaled: ScaledCounts, votes: Floats, step: VertexStep) -> tuple[Floats, Found]:
    """Hunt among the terms, each as reliable as it is frequent."""
    cloud = count_cloud(scaled.transposed, votes, events=True)
    counted = not (scaled.transposed.data % 1).any()
    found = step.with_defaults(noise=cloud.noise if counted else None).run(
        cloud.rows, votes.shape[1]
    )
    return barycentric(cloud.totals, cloud.section.lift(found.vertices), sum_to_one=False).T, found


def _recount(tallies: Tallies, used: Bools, _: int, block: sp.csr_array) -> Floats:
    block = block if used.all() else block[:, used]
    return tallies.recount(block, even_use(block, tallies.counts.shape[1]), _COLD_STEPS)


def _over_all_rows(counts: Counts, survey: Survey, tallies: Tallies, sampled: Bools) -> Tallies:
    """From the terms of the sample to all those in use."""
    used = survey.totals > 0
    shares = np.tile(tallies.counts.sum(axis=0), (len(used), 1))
    shares[sampled] = tallies.by_term * tallies.counts.sum(axis=0) + 1e-12
    first = shares[used] * (survey.totals[used] / shares[used].sum(axis=1))[:, None]
    tallies = replace(tallies, counts=first, background=survey.totals[used] / survey.totals.sum())
    for _ in range(_FULL_PASSES):
        total = one_pass(counts, partial(_recount, tallies, used), partial(np.sum, axis=0))
        tallies = replace(tallies, counts=total)
    return tallies


def sample_in_use(survey: Survey) -> tuple[sp.csr_array, Bools]:
    sampled = survey.sample.sum(axis=0) > 0
    return survey.sample if sampled.all() else survey.sample[:, sampled], sampled


def refined_factors(
    counts: Counts, survey: Survey, count: int, step: VertexStep, known: KnownRows | None = None
) -> Factors:
    """The distributions are over the columns that are in use. The sample has the ``known`` rows."""
    sample, sampled = sample_in_use(survey)
    held_out = HeldOut(sample)
    sample = held_out.kept  # a start that had seen the held-out words would seem to need no polish
    scaled = evenly_noisy(sample)
    values, vectors = scaled.term_vectors(min(count + 2, *sample.shape), _TOLERANCE)
    check_spectrum(values[:count], "count matrix", "components")
    embedded = scaled.times(vectors)
    votes = scale_rows(_by_row(sample), embedded[:, :count] / np.sqrt(values[:count]))
    starts = {"corners": _from_groups(sample, embedded, count)}
    try:
        starts["faces"] = _from_faces(scaled, votes, step)
    except InputError:
        if starts["corners"] is None:
            raise
    trials = [
        (held_out.polish(held_out.begin(start[0]), _TRIAL_STEPS), start[1], reading)
        for reading, start in starts.items()
        if start is not None
    ]
    # With no words to hold out there is no gain, and the simplex is taken: it alone can be exact.
    groups_win = _CLEARLY * trials[0][0].gain >= trials[-1][0].gain
    polished, found, reading = trials[0 if groups_win else -1]
    affordable = min(_POLISH_WORK // (sample.nnz * count), _MOST_STEPS)
    polished = held_out.finish(held_out.polish(polished, affordable))
    if known is not None:
        known = known.among(np.isin(np.arange(counts.shape[0]), survey.rows), "have no counts")
        polished, order, known = seeded(scaled, held_out.all, held_out, polished, known)
        reading = "known rows" if order is None else reading
        found = replace(found if order is None else found.reordered(order), known_rows=known)
    tallies = (
        polished.tallies
        if survey.is_whole
        else _over_all_rows(counts, survey, polished.tallies, sampled)
    )
    topics = tallies.by_term.T
    found = found.revised(
        tallies.counts / (tallies.counts.sum(axis=1, keepdims=True) + 1e-300),
        np.sqrt(topics),
        reading=reading,
        reason=_REASONS[reading],
        n_polish_steps=polished.n_steps,
        **polished.law.settings,
        topic_prior=tallies.topic_prior,
        held_out_gain=polished.gain,
        n_passes=1 if survey.is_whole else 1 + _FULL_PASSES,
    )
    if polished.gain < _NO_STRUCTURE:
        found = found.warning(
            "The components predict held-out counts no better than plain frequencies do, so they "
            "may be chance."
        )
    return Factors(topics, step.accounted_for(found, sampled=not survey.is_whole))
