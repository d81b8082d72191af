import numpy as np

from simplexkit import simulate
from simplexkit._auto.prepare.inliers import find_inliers
from simplexkit._auto.prepare.projections import projections_of
from simplexkit._auto.score.likelihood import Scorer
from simplexkit._auto.select.race import Proposal, race
from simplexkit._methods.problem import Hunt, Settings
from simplexkit.extend import Summary, as_rows


def test_a_hopeless_proposal_sees_few_points_and_a_near_tie_many():
    cloud = simulate.points(10_000, n_features=8, noise=0.1, n_pure=0)
    inliers = find_inliers(Summary.of(as_rows(cloud.X)), 2, 2)
    (projection,), centre = projections_of(inliers, Settings(3)), cloud.vertices.mean(axis=0)
    proposals = [
        Proposal(str(size), Hunt(centre + size * (cloud.vertices - centre)), projection)
        for size in (0.5, 1.0005, 1.0)
    ]
    first, second, last = race(proposals, Scorer)
    assert last.name == "0.5"
    assert len(last.scorer.points) < 400
    assert np.min([len(first.scorer.points), len(second.scorer.points)]) >= 4000
