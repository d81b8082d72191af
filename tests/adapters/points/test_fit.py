import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.points import apply_vertices, hunt

FRAME = pd.DataFrame(simulate.points(200, noise=0.1).X, columns=list("abcd")).rename("row{}".format)


def test_is_the_hunter_with_labels():
    result, hunter = hunt(FRAME, 3), sk.VertexHunter(3).fit(FRAME)
    assert_array_equal(result["vertices"], hunter.vertices_)
    assert_allclose(result["weights"].sel(point="row7"), hunter.transform(FRAME)[7])


def test_new_columns_are_matched_by_name():
    result = hunt(FRAME, 3)
    assert_allclose(apply_vertices(result, FRAME[list("dcba")])["weights"], result["weights"])
    with pytest.raises(sk.InputError, match=r"lack the columns \['d'\]"):
        apply_vertices(result, FRAME[list("abc")])
