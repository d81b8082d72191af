"""Tables whose columns play roles, in the forms that people export."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit.adapters.markov import aggregate_states, read_transitions
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.topics import count_terms, read_corpus

RNG = np.random.default_rng(0)
PLACES = np.array(["bay", "dune", "fen", "glen", "moor", "tor"])
RUNS = [PLACES[RNG.integers(6, size=RNG.integers(4, 9))] for _ in range(25)]
LOG = pd.DataFrame(
    [
        (f"w{run:02}", place, pd.Timestamp("2023-01-09") + pd.Timedelta(days=3 * step, minutes=run))
        for run, places in enumerate(RUNS)
        for step, place in enumerate(places)
    ],
    columns=["walker", "spot", "seen"],
)
TRIPS = LOG.assign(then=LOG.groupby("walker")["spot"].shift(-1)).dropna()
COUNTS = pd.crosstab(TRIPS["spot"], TRIPS["then"]).to_numpy()
SHUFFLED = LOG.sample(frac=1, random_state=0)


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


CHAINS = {
    "log": csv(LOG),
    "interleaved": csv(LOG.sort_values("seen")[["seen", "spot", "walker"]], sep=";"),
    "unsorted, day first": csv(SHUFFLED, date_format="%d/%m/%Y %H:%M"),
    "unsorted, in words": csv(SHUFFLED, date_format="%b %d, %Y %I:%M %p"),
    "seconds": csv(SHUFFLED.assign(seen=SHUFFLED["seen"].map(pd.Timestamp.timestamp).astype(int))),
    "no header": csv(SHUFFLED, header=False),
    "an index and an attribute": LOG.assign(team=LOG["walker"].str[-1] + "th").to_csv(),
    "rows": "who,1st,2nd,3rd,4th,5th,6th,7th,8th\n"
    + "".join(f"p{i},{','.join(run)}{',' * (8 - len(run))}\n" for i, run in enumerate(RUNS)),
    "lines after an id": "".join(f"p{i} {' '.join(run)}\n" for i, run in enumerate(RUNS)),
    "paths": "tour,route\n" + "".join(f"t{i},{'->'.join(run)}\n" for i, run in enumerate(RUNS)),
    "trips": csv(TRIPS.assign(minutes=7).rename(columns={"then": "destination", "spot": "origin"})),
    "trips, unnamed ends": csv(TRIPS[["seen", "spot", "then"]]),
    "counted": csv(TRIPS.groupby(["spot", "then"]).size().rename("howmany").reset_index()),
}


@pytest.mark.parametrize("form", CHAINS)
def test_chains(write, form):
    chain = read_transitions(write("chain.csv", CHAINS[form]))
    assert_array_equal(chain.states, PLACES)
    assert_array_equal(chain.counts.toarray(), COUNTS)


@pytest.mark.parametrize("frame", [SHUFFLED, TRIPS[["spot", "then"]]], ids=["log", "trips"])
def test_frames_take_the_same_roles_and_the_result_says_which(frame):
    result = aggregate_states(frame, 2)
    assert_array_equal(result["visits"], COUNTS.sum(axis=1))
    assert "'spot' as s" in result.attrs["read"]


def test_what_is_unclear_is_refused_with_the_flag_that_settles_it(write):
    path = write("log.csv", csv(LOG.assign(mood=RNG.choice(["calm", "cross"], len(LOG)))))
    with pytest.raises(sk.InputError, match=r"'spot', 'mood'.*--state"):
        read_transitions(path)
    assert_array_equal(read_transitions(path, state="spot").counts.toarray(), COUNTS)
    early = SHUFFLED.assign(seen=[f"{i % 12 + 1}/{i // 12 % 12 + 1}/2023" for i in range(len(LOG))])
    with pytest.raises(sk.InputError, match="day or the month first"):
        read_transitions(write("log.csv", csv(early)))


def test_a_matrix_whose_columns_sum_to_one_is_turned(write):
    law = COUNTS / COUNTS.sum(axis=1, keepdims=True)
    path = write("law.csv", pd.DataFrame(law.T, PLACES, PLACES).to_csv())
    with pytest.warns(sk.SimplexkitWarning, match="transposed"):
        assert_allclose(read_transitions(path).counts.toarray(), law)
    assert_allclose(read_transitions(path, transpose=False).counts.toarray(), law.T)


MAIL = TRIPS.assign(
    ref=[f"m{i}" for i in range(len(TRIPS))], how=RNG.choice(["cc", "bcc"], len(TRIPS))
)
LINKS = (COUNTS + COUNTS.T > 0) & ~np.eye(6, dtype=bool)


@pytest.mark.parametrize(
    ("columns", "header"),
    [
        ("ref seen spot then", True),
        ("spot how then", True),
        ("seen spot then", False),
        ("ref spot then", False),
    ],
)
def test_the_ends_are_the_columns_that_share_names(write, columns, header):
    graph = read_graph(write("edges.csv", csv(MAIL[columns.split()], header=header)))
    order = np.argsort(graph.nodes)
    assert_array_equal(graph.adjacency.toarray()[np.ix_(order, order)], LINKS)


def test_repeats_are_counted_aloud_and_can_be_weights():
    assert "repeated edges were merged" in mixed_membership(MAIL, 2).attrs["read"]
    graph = read_graph(MAIL, source="spot", target="then", count_repeats=True)
    assert graph.adjacency.max() == (COUNTS * LINKS).max()
    with pytest.raises(sk.InputError, match=r"--source spot --target then.*--target via"):
        read_graph(MAIL[["spot", "then"]].assign(via=MAIL["then"].to_numpy()[::-1]))


TABLE = pd.DataFrame(RNG.uniform(1, 9, (30, 3)).round(2), columns=["iron", "zinc", "lead"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            csv(
                TABLE.assign(Year=2001, site_id=np.arange(30) // 3, id=range(30)).iloc[
                    :, [5, 0, 1, 2, 3, 4]
                ]
            ),
            "'Year' .times., 'site_id' .ids",
        ),
        (csv(TABLE.assign(soil=["clay", "sand"] * 15, Label=[0, 1] * 15)), "'Label' .labels"),
        (csv(TABLE).replace("\n", "\nppm,ppm,%\n", 1), "units"),
        (csv(pd.concat([TABLE[:9], TABLE.sum().to_frame().T, TABLE[9:]])), "total of the others"),
    ],
    ids=["times and ids", "labels", "units", "totals"],
)
def test_what_is_no_measurement_is_left_out_and_named(write, text, words):
    with pytest.warns(sk.SimplexkitWarning, match=words):
        points = read_points(write("table.csv", text))
    assert_allclose(points, TABLE)
    assert hunt(points, 2).attrs["read"]


def test_percentages_limits_columns_and_transposing(write):
    assert_allclose(read_points(write("a.csv", csv(TABLE.map("{}%".format)))), TABLE)
    with pytest.warns(sk.SimplexkitWarning, match="detection limit"):
        assert read_points(write("b.csv", csv(TABLE) + "<0.5,1,2\n"))[-1, 0] == 0.25
    path = write("c.csv", TABLE.T.add_prefix("sample_").to_csv())
    with pytest.warns(sk.SimplexkitWarning, match="--transpose"):
        read_points(path)
    assert_allclose(read_points(path, transpose=True), TABLE)
    assert hunt(TABLE.assign(note="x"), 2, columns=["lead", 0])["feature"].values.tolist() == [
        "lead",
        "iron",
    ]


def test_links_mentions_and_markup_are_no_terms():
    text = "@ann owls &amp; bats https://t.co/x9Z <br/> see bob@example.org 1 < 2 moths"
    assert list(count_terms([text], extra_stop_words=["Moths"]).terms) == ["bats", "owls"]


def test_prose_wins_over_a_short_column_with_a_name_like_text(write):
    rows = "".join(f"file_{i}.pdf,{' '.join(run)} walk\n" for i, run in enumerate(RUNS))
    assert list(read_corpus(write("t.csv", "document,remarks\n" + rows)).terms) == [*PLACES, "walk"]


def test_an_unknown_web_of_science_tag_is_skipped(write):
    record = "PT J\nTI owls\nZQ new\n   tag\nAB bats\n   moths\nER\n\n"
    corpus = read_corpus(write("w.txt", f"FN Export\nVR 1.0\n{record * 2}EF\n"))
    assert list(corpus.terms) == ["bats", "moths", "owls"]
