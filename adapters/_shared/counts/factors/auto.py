"""The default for tables of counts: a start, a polish, and passes over the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Floats,
    Found,
    KnownRows,
    VertexStep,
)

from ...data.types import Counts
from ..canonical import places, reordered, table_order
from ..cloud import count_cloud
from ..eigen import check_spectrum, scale_rows
from .blocks import Survey, one_pass
from .groups import as_found, averaged_groups, n_vectors
from .likelihood import Tallies, even_use
from .polish import HeldOut, Polished
from .score import Factors, ScaledCounts
from .seeded import seeded

_TOLERANCE = 0.01  # only the vectors that are lost in the noise settle as loosely as this
_TRIAL_ROUNDS = 2  # of k-means, to compare groups with the simplex
_TRIAL_STEPS, _MOST_STEPS = 3, 25  # of polish: to compare the starts, and for the winner
_REPEATED_STEPS = 12  # a polish that ends this soon still shows which words were held out
_POLISH_WORK = 200_000_000  # entries times K times steps, which is about a second
_FULL_PASSES, _COLD_STEPS = 2, 10  # over rows that were not all sampled, and for each row in those
_CLEARLY = 1.01  # times the groups' gain: where the two tie, groups are the easier to read
_NO_STRUCTURE = 0.002  # nats for each held-out word
_REASONS = {
    "known rows": "The components were grown from the rows that were known.",
    "corners": "The components were grown from groups of similar rows, found by k-means.",
    "faces": "Most rows are mixed, so each component was found from the words or states that are "
    "most particular to it. That predicted hidden counts better than grouping the rows did.",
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


def _from_all_words(
    held_out: HeldOut, polished: Polished, count: int
) -> tuple[Polished, Found] | None:
    """The groups and their polish again, since which words are held out is itself chance."""
    scaled = evenly_noisy(held_out.all)
    width = min(n_vectors(count), *held_out.all.shape)
    embedded = scaled.times(scaled.term_vectors(width, _TOLERANCE)[1])
    if (groups := averaged_groups(embedded, count)) is None:
        return None
    start = (held_out.all.T @ groups.shares).T
    return held_out.repeated(polished, start), as_found(groups, embedded)


def _polished(
    held_out: HeldOut, scaled: ScaledCounts, count: int, step: VertexStep, *, is_whole: bool
) -> tuple[Polished, Found, str]:
    """From the better of two starts; and that start's account and reading."""
    sample = held_out.kept  # a start that had seen the held-out words would seem to need no polish
    values, vectors = scaled.term_vectors(min(count + 2, *sample.shape), _TOLERANCE)
    check_spectrum(values[:count], "count matrix", "components")
    embedded, starts = scaled.times(vectors), {}
    if groups := averaged_groups(embedded, count, _TRIAL_ROUNDS):
        starts["corners"] = (sample.T @ groups.shares).T, as_found(groups, embedded)
    votes = scale_rows(_by_row(sample), embedded[:, :count] / np.sqrt(values[:count]))
    try:
        laws, found = _from_faces(scaled, votes, step)
        starts["faces"] = laws, replace(found, steadiness=np.full(count, np.nan))
    except InputError:
        if groups is None:
            raise
    trials = [
        (held_out.polish(held_out.begin(laws), _TRIAL_STEPS), found, reading)
        for reading, (laws, found) in starts.items()
    ]
    # With no words to hold out there is no gain, and the simplex is taken: it alone can be exact.
    groups_win = _CLEARLY * trials[0][0].gain >= trials[-1][0].gain
    polished, found, reading = trials[0 if groups_win else -1]
    polished = held_out.polish(polished, min(_POLISH_WORK // (sample.nnz * count), _MOST_STEPS))
    # A sample is itself a larger chance than its held-out words, and passes over all rows follow.
    if is_whole and reading == "corners" and polished.n_steps <= _REPEATED_STEPS:
        polished, found = _from_all_words(held_out, polished, count) or (polished, found)
    return held_out.finish(polished), found, reading


def refined_factors(
    counts: Counts, survey: Survey, count: int, step: VertexStep, known: KnownRows | None = None
) -> Factors:
    """The distributions are over the columns that are in use. The sample has the ``known`` rows."""
    sample, sampled = sample_in_use(survey)
    rows, terms = table_order(sample)  # random draws must not depend on the file's order
    held_out = HeldOut(reordered(sample, rows, terms))
    scaled = evenly_noisy(held_out.kept)
    polished, found, reading = _polished(held_out, scaled, count, step, is_whole=survey.is_whole)
    if known is not None:
        known = known.among(np.isin(np.arange(counts.shape[0]), survey.rows), "have no counts")
        known = replace(known, rows=places(rows)[known.rows])
        polished, order, known = seeded(scaled, held_out.all, held_out, polished, known)
        reading = "known rows" if order is None else reading
        found = replace(
            replace(found, steadiness=None) if order is None else found.reordered(order),
            known_rows=known,
        )
    tallies, back = polished.tallies, places(terms)
    tallies = replace(tallies, counts=tallies.counts[back], background=tallies.background[back])
    tallies = tallies if survey.is_whole else _over_all_rows(counts, survey, tallies, sampled)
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
