import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from simplexkit.adapters._shared.tables import delimited
from simplexkit.adapters.points import read_points

VALUES = np.random.default_rng(0).normal(size=(12_000, 5))
FRAME = pd.DataFrame(VALUES, [f"s{i}" for i in range(len(VALUES))], list("abcde")).assign(n=3)
LINES = FRAME.to_csv(index_label="id").splitlines()


def test_every_digit_is_read(tmp_path):
    (tmp_path / "large.csv").write_text("\n".join(LINES))
    assert_array_equal(read_points(tmp_path / "large.csv")[:, :5], VALUES)


@pytest.mark.parametrize(
    ("row", "is_plain"),
    [
        (" x, 1.5,2,3,4,5,6", True),
        ("", True),
        ("x,,2,3,4,5,6", False),
        ("x,nan,2,3,4,5,6", False),
        ("x,1,2,3,4,5,6.5", False),
        ("x,1,2,3,4,5,0x1F", False),
        ('"x,y",1,2,3,4,5,6', False),
        ("x,1,2", False),
    ],
)
def test_the_fast_path_gives_what_pandas_does(monkeypatch, row, is_plain):
    grid = delimited.TextGrid("\n".join([*LINES[1:9000], row, *LINES[9000:]]))
    fast, answers = delimited.plain_cells, []
    monkeypatch.setattr(delimited, "plain_cells", lambda *given: answers.append(fast(*given)))
    expected = grid.cells(0, [], 7, [])
    assert (answers[0] is not None) == is_plain
    if is_plain:
        pd.testing.assert_frame_equal(answers[0].astype({0: str}), expected.astype({0: str}))
