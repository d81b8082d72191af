"""Every proposal is made in every view, and the judge ranks them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._methods.problem import Hunt, Settings
from .._passes.threads import parallel_map
from .._types import Floats
from .cloud import Cloud
from .judge import Judge, Verdict
from .proposals import clumps, extremes, faces, least_volume, likelihood, pp_spa, skew, tips
from .rules import Rules
from .views import View, is_conical, views_of

_PROPOSALS = {
    "faces": faces.propose,
    "min-volume": least_volume.propose,
    "skewness": skew.propose,
    "pp-spa": pp_spa.propose,
    "tips": tips.propose,
    "extremes": extremes.propose,
}
_RESCALING = 45.0  # nats: the columns' noise was fitted to the same points, and may flatter them
# Among many points, a polish that moves a vertex by more than so many times the noise, or one part
# in so many of the cloud's thinnest spread, is bending the simplex to its law of weights.
_REFINEMENT = 2.0


@dataclass(frozen=True)
class Entry:
    name: str
    hunt: Hunt  # in the input's units
    judge: Judge
    verdict: Verdict
    score: float  # the gain, less the price of what else was fitted to these points

    @property
    def view(self) -> View:
        return self.judge.view

    @property
    def varies(self) -> bool:
        """Whether its pure points vary by more than the noise."""
        return self.verdict.richer and not self.view.known

    @property
    def corners(self) -> Floats:
        """The vertices in the view."""
        return self.view.place(self.hunt.vertices)


def _entry(name: str, hunt: Hunt, judge: Judge, rules: Rules, price: float = 0.0) -> list[Entry]:
    """An entry is judged as it would be given."""
    hunt = replace(hunt, vertices=rules.applied(hunt.vertices, judge.view.chart.axes.scale))
    verdict = judge(judge.view.place(hunt.vertices), middles=name == "clumps")
    if verdict is None:
        return []
    price += _RESCALING * judge.view.rescaled / judge.n_rows
    return [Entry(name, hunt, judge, verdict, verdict.gain - price)]


def _proposed(settings: Settings, rules: Rules, task: tuple[str, Judge]) -> list[Entry]:
    name, judge = task
    with suppress(np.linalg.LinAlgError):  # its points were flat; the others' may not be
        if found := _PROPOSALS[name](judge.view, settings):
            return _entry(
                name, replace(found, vertices=judge.view.lift(found.vertices)), judge, rules
            )
    return []


def _clumps(cloud: Cloud, settings: Settings, rules: Rules, judges: list[Judge]) -> list[Entry]:
    """Spectra are compared by angle in their own units, whatever the view."""
    k, entries, found = settings.n_vertices, [], None
    if is_conical(cloud, settings):
        found = clumps.propose(cloud.sample, cloud.axes.about_origin(), k, cone=True)
    for judge in judges:
        own = found or clumps.propose(cloud.sample, judge.view.chart.axes, k, cone=False)
        entries += _entry("clumps", own, judge, rules)
    return entries


def _likeliest(start: Entry, settings: Settings, rules: Rules) -> list[Entry]:
    view, n_fitted = start.view, likelihood.n_fitted(start.view)
    crowding = view.n_vertices * (view.n_vertices - 1) / n_fitted
    if crowding > 1:
        return []
    with suppress(np.linalg.LinAlgError):
        found = likelihood.propose(view, settings, start.corners, start.verdict)
        moved = np.linalg.norm(found.vertices - start.corners, axis=1).max()
        reach = min(_REFINEMENT * start.verdict.noise, view.thinnest / _REFINEMENT)
        if start.judge.patches.size and moved > reach:
            return []
        found = replace(start.hunt, vertices=view.lift(found.vertices), choices=found.choices)
        # Each number fitted gains half a nat by chance, and more if points are few or noise uneven.
        price = crowding * (1 + crowding) * (0.5 if view.known else 1)
        entries = _entry("likelihood", found, start.judge, rules, price)
        # If patches still explain more, the law that it was fitted under is wrong.
        return [entry for entry in entries if not entry.verdict.richer]
    return []


def ranked(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: -np.float32(entry.score))


def contest(cloud: Cloud, settings: Settings) -> list[Entry]:
    """The entries, best first."""
    rules = Rules.of(cloud, settings)
    judges = [Judge(view, spectra=settings.spectra) for view in views_of(cloud, settings)]
    tasks = [partial(_clumps, cloud, settings, rules, judges)]
    tasks += [partial(_proposed, settings, rules, (name, j)) for j in judges for name in _PROPOSALS]
    entries = ranked([entry for part in parallel_map(lambda task: task(), tasks) for entry in part])
    if not entries or entries[0].varies:  # the likelihood's laws have no such points
        return entries
    return ranked(entries + _likeliest(entries[0], settings, rules))
