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
_ROUGH_TERMS, _ROUGH_STEPS = 500, 5  # of a first hunt: the fewest terms that a sketch may have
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


def _tried(held_out: HeldOut, laws: Floats) -> Polished:
    return held_out.polish(held_out.begin(laws), _TRIAL_STEPS)


def _beats(faces: Polished, groups: Polished) -> bool:
    """With no words to hold out there is no gain, and the simplex wins: it alone can be exact."""
    return not _CLEARLY * groups.gain >= faces.gain


def _faces_may_win(
    held_out: HeldOut, scaled: ScaledCounts, votes: Floats, step: VertexStep, groups: Polished
) -> bool:
    """A rough hunt tells, because the polish mends most of its error."""
    few_terms = len(scaled.by_term) <= 2 * _ROUGH_TERMS
    if few_terms or not held_out.has_held_out or step.settings.sketch_size != "auto":
        return True
    settings = replace(step.settings, sketch_size=_ROUGH_TERMS, max_steps=_ROUGH_STEPS)
    rough = replace(step, settings=settings)
    try:
        return _beats(_tried(held_out, _from_faces(scaled, votes, rough)[0]), groups)
    except InputError:
        return True


def _better_start(held_out: HeldOut, count: int, step: VertexStep) -> tuple[Polished, Found, str]:
    """After a short polish; with its account and its reading."""
    sample = held_out.kept  # a start that had seen the held-out words would seem to need no polish
    scaled = evenly_noisy(sample)
    values, vectors = scaled.term_vectors(min(count + 2, *sample.shape), _TOLERANCE)
    check_spectrum(values[:count], "count matrix", "components")
    embedded, corners = scaled.times(vectors), None
    votes = scale_rows(_by_row(sample), embedded[:, :count] / np.sqrt(values[:count]))
    if groups := averaged_groups(embedded, count, _TRIAL_ROUNDS):
        tried = _tried(held_out, (sample.T @ groups.shares).T)
        corners = tried, as_found(groups, embedded), "corners"
        if not _faces_may_win(held_out, scaled, votes, step, tried):
            return corners
    try:
        laws, found = _from_faces(scaled, votes, step)
    except InputError:
        if corners is None:
            raise
        return corners
    faces = _tried(held_out, laws), replace(found, steadiness=np.full(count, np.nan)), "faces"
    return faces if corners is None or _beats(faces[0], corners[0]) else corners


def _polished(
    held_out: HeldOut, count: int, step: VertexStep, *, is_whole: bool
) -> tuple[Polished, Found, str]:
    polished, found, reading = _better_start(held_out, count, step)
    n_steps = min(_POLISH_WORK // (held_out.kept.nnz * count), _MOST_STEPS)
    polished = held_out.polish(polished, n_steps)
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
    polished, found, reading = _polished(held_out, count, step, is_whole=survey.is_whole)
    if known is not None:
        known = known.among(np.isin(np.arange(counts.shape[0]), survey.rows), "have no counts")
        known = replace(known, rows=places(rows)[known.rows])
        polished, order, known = seeded(evenly_noisy(held_out.all), held_out, polished, known)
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
