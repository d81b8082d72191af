"""Layouts are compared whole, asked about, accounted for, saved and overridden in every domain."""

import inspect
import json
import re
import shlex
import warnings
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from simplexkit import InputError, SimplexkitWarning
from simplexkit.adapters.hyperspectral import open_cube
from simplexkit.adapters.markov import aggregate_states, read_transitions
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.results import apply_result, load_result
from simplexkit.adapters.topics import count_terms, fit_topics, read_corpus

READERS = open_cube, read_graph, read_corpus, read_points, read_transitions
WORDS = ["river", "delta", "basin", "flood", "marsh", "union", "wage", "strike", "shift", "crew"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def mixtures(rng, columns, n=60):
    values = rng.dirichlet([0.5] * 3, n) @ rng.uniform(5, 55, (3, len(columns)))
    return pd.DataFrame((values + rng.normal(0, 0.2, values.shape)).round(3), columns=columns)


def log_of(rng, n=300):
    return pd.DataFrame(
        {
            "session": [f"s{i // 15}" for i in range(n)],
            "step": np.arange(n) % 15,
            "spot": rng.choice(WORDS, n),
            "mood": rng.choice(["calm", "cross", "glad"], n),
        }
    )


def steps_of(runs):
    return pd.Series([pair for run in runs for pair in pairwise(run)]).value_counts()


def assert_steps(chain, runs):
    expected = steps_of(runs)
    assert set(chain.states) == {state for run in runs for state in run}
    found = pd.DataFrame(chain.counts.toarray(), chain.states, chain.states)
    assert [found.loc[pair] for pair in expected.index] == expected.tolist()
    assert chain.counts.sum() == expected.sum()


def test_every_reader_takes_the_same_options_for_tables():
    shared = set.intersection(*({*inspect.signature(read).parameters} for read in READERS))
    assert shared >= {
        *("header", "skip_rows", "id_column", "columns", "drop_columns", "exclude", "transpose"),
        *("missing", "format", "sheet", "delimiter", "decimal", "encoding", "layout"),
    }


def test_a_question_gives_commands_that_run_and_one_answer_settles_one_guess(command, write, rng):
    log = log_of(rng).assign(wave=np.arange(300) * 7 % 31)
    code, _, _ = command("markov", path := write("log.csv", csv(log)), "-k", 2)
    commands = [shlex.split(line)[1:] for line in code.split("\n")[1:]]
    assert [words[4:] for words in commands] == [
        ["--state", state, "--time", time]
        for state in ("spot", "mood")
        for time in ("step", "wave")
    ]
    assert command(*commands[0])[0] == 0
    with pytest.raises(InputError, match="time could be in any of the columns 'step', 'wave'"):
        read_transitions(path, state="spot")
    assert f"simplexkit markov {path} --state mood" in command("inspect", path)[1]


def test_a_saved_layout_answers_the_question_for_new_tables(command, write, rng, tmp_path):
    model, log = tmp_path / "model.nc", log_of(rng)
    command("markov -k 2 --state spot -o", model, write("log.csv", csv(log)))
    reordered = log[["mood", "spot", "step", "session"]]
    pairs = pd.DataFrame({"from": log["spot"], "to": log.groupby("session")["spot"].shift(-1)})
    for data in write("new.csv", csv(reordered)), reordered, write("p.csv", csv(pairs.dropna())):
        applied = apply_result(model, data)
        assert_allclose(applied["aggregation"], load_result(model)["aggregation"])


def test_a_saved_orientation_yields_to_a_table_that_lies_the_other_way(write, rng):
    table = mixtures(rng, list("abcdef")).rename(index="site {}".format)
    turned = write("turned.csv", table.T.to_csv())
    model = hunt(read_points(turned, transpose=True), 3)
    for data in turned, write("plain.csv", table.to_csv()), table:
        assert_allclose(apply_result(model, data)["weights"], model["weights"])


def test_a_saved_layout_keeps_a_column_that_inference_would_leave_out(write, rng):
    table = mixtures(rng, list("abcde")).assign(year=rng.integers(1, 50, 60))
    model = hunt(table, 3, columns=list(table))
    assert_allclose(apply_result(model, write("a.csv", csv(table)))["weights"], model["weights"])


def test_all_that_is_left_out_is_accounted_for(write, rng):
    table = mixtures(rng, list("abcd"), 12).assign(soil="clay").rename(index="p{}".format)
    table["Total"] = table[list("abcd")].sum(axis=1)
    summary = table[list("abcd")].agg(["mean", "std"])
    header, *rows = pd.concat([table, summary]).to_csv().splitlines()
    lines = [
        "Wells",
        "# draft",
        header,
        ",ppm,ppm,ppm,ppm,,ppm",
        *rows,
        "All figures are from the spring",
    ]
    result = hunt(read_points(write("a.csv", "\n".join(lines))), 3)
    assert list(result["point"].values) == list(table.index)
    assert list(result["feature"].values) == list("abcd")
    for part in "Wells", "1 line(s)", "ppm", "'soil'", "'Total'", "'mean'", "'std'", "the spring":
        assert part in result.attrs["read"]


def test_skip_rows_and_missing_override_the_guesses(write):
    path = write("a.csv", "1,2\n3,4\nu,v\n5,-999\n6,-999\n7,8\n9,lost\n")
    assert_array_equal(
        read_points(path, skip_rows=2, missing=["lost"])[:, 1], [np.nan, np.nan, 8, np.nan]
    )
    marked = write("b.csv", "u,v\n5,-999\n6,-999\n7,8\n")
    assert_array_equal(read_points(marked, missing=[])[:, 1], [-999, -999, 8])
    with pytest.raises(InputError, match=r"'lost'.*--missing"):
        read_points(path, skip_rows=2)


def test_an_option_for_tables_is_not_ignored_by_other_formats(tmp_path):
    np.save(path := tmp_path / "a.npy", np.ones((4, 4)))
    for read in read_graph, read_transitions, read_points:
        with pytest.raises(InputError, match="skip_rows does not apply"):
            read(path, skip_rows=1)
        with pytest.warns(SimplexkitWarning, match="header had no effect"):
            read(path, header=True)


def test_an_exact_name_outranks_the_contents(write, rng):
    ids = rng.choice(np.arange(10**9, 10**9 + 10**6), 30, replace=False)
    edges = pd.DataFrame(rng.choice(ids, (200, 2)), columns=["source", "target"]).assign(weight=2)
    for header in True, False:
        assert set(read_graph(write("e.csv", csv(edges, header=header))).nodes) == set(ids)
    air = mixtures(rng, ["NO", "NO2", "O3"])
    assert_allclose(read_points(write("air.csv", csv(air))), air)


@pytest.mark.parametrize("turned", [False, True])
def test_a_corner_of_zero_is_no_wavelength(write, rng, turned):
    times, axis, values = np.arange(-3, 17) * 0.5, np.arange(30) * 2.5 + 400, rng.random((20, 30))
    cells = np.block([[np.zeros((1, 1)), axis[None]], [times[:, None], values]])
    cube = open_cube(write("a.dat", csv(pd.DataFrame(cells.T if turned else cells), header=False)))
    assert_allclose(cube[:, 0], values)
    assert_allclose(cube["axis"], axis)


@pytest.mark.parametrize("names", [("coord_x", "coord_y"), ("X", "Y"), ("UTM_E", "UTM_N")])
def test_coordinates_are_no_measurements(rng, names):
    table = mixtures(rng, ["Ca", "Mg", "Na", "Cl", "Sr"])
    places = dict(zip(names, rng.uniform(4e5, 5e5, (2, 60)), strict=True))
    found = read_points(table.assign(**places, elevation=rng.uniform(0, 900, 60)))
    assert_allclose(found, table)
    assert read_points(table.assign(Y=table["Sr"] / 2)).shape == (60, 6)


@pytest.mark.parametrize("stages", [("start", "complete"), ("Begin", "End")])
def test_an_event_with_a_row_for_each_stage_is_one_step(write, rng, stages):
    log = log_of(rng).drop(columns="mood")
    staged = log.loc[log.index.repeat(2)].assign(status=[*stages] * len(log))
    runs = log.groupby("session")["spot"].agg(list)
    for options in {}, {"state": "spot"}:
        with pytest.warns(SimplexkitWarning, match="300 rows were left out"):
            assert_steps(read_transitions(write("a.csv", csv(staged)), **options), runs)
    with pytest.warns(SimplexkitWarning, match="stands twice"):
        read_transitions(staged, drop_columns=["status"])


@pytest.mark.parametrize(
    ("states", "mark"), [(WORDS, "*"), (WORDS, "<pad>"), (range(1, 9), 0), (range(8), -1)]
)
@pytest.mark.parametrize("header", [False, True])
def test_a_mark_that_pads_sequences_is_no_state(write, rng, states, mark, header):
    runs = [rng.choice(states, rng.integers(3, 12)).tolist() for _ in range(40)]
    padded = pd.DataFrame([run + [mark] * (12 - len(run)) for run in runs]).add_prefix("t")
    path = write("a.csv", csv(padded, header=header))
    for data in path, padded:
        with pytest.warns(SimplexkitWarning, match="only pads"):
            assert_steps(read_transitions(data), runs)
    assert mark in read_transitions(path, missing=[]).states


def test_a_zero_that_sequences_start_with_is_a_state(rng):
    runs = np.sort(rng.integers(0, 5, (40, 12)))
    with pytest.warns(SimplexkitWarning, match="--missing 0"):
        assert_steps(read_transitions(pd.DataFrame(runs)), runs.tolist())


@pytest.mark.parametrize("mark", ["<LOD", "< DL", "BDL", "b.d."])
def test_a_cell_below_an_unstated_limit_is_half_the_least_value(write, rng, mark):
    table = mixtures(rng, list("abcd"))
    is_low = table["b"] < table["b"].quantile(0.6)
    with pytest.warns(SimplexkitWarning, match="36 cells in 'b' are below a detection limit"):
        found = read_points(write("a.csv", csv(table.assign(b=table["b"].mask(is_low, mark)))))
    assert_allclose(found, table.assign(b=table["b"].mask(is_low, table["b"][~is_low].min() / 2)))


@pytest.mark.parametrize(
    ("above", "names"),
    [
        ("[Header]\nTitle = grain {}\nSize = 25\n\n[Data]\n", [f"grain {i}" for i in range(4)]),
        ("run {}\nwavelength\tcounts\n", [f"run {i}" for i in range(4)]),
        ("", list(range(4))),
    ],
)
def test_spectra_one_under_another(write, rng, above, names):
    axis, values = 500 + 2.5 * np.arange(25), rng.random((4, 25))
    blocks = [
        above.format(i) + "".join(f"{x}\t{y}\n" for x, y in zip(axis, row, strict=True))
        for i, row in enumerate(values)
    ]
    cube = open_cube(write("a.txt", "".join(blocks)))
    assert_allclose(cube[:, 0], values)
    assert cube["y"].values.tolist() == names
    with pytest.raises(InputError, match="unlike the rows"):
        open_cube(write("b.txt", "".join(blocks).replace("\n510.0", "\noops\n510.0")))


def test_ligatures_and_soft_hyphens_are_their_letters():
    terms = count_terms(["\ufb01nance tra\ufb03c", "finance traf\u00adfic"]).terms
    assert list(terms) == ["finance", "traffic"]


@pytest.mark.parametrize("in_two_columns", [False, True])
def test_a_catalogue_has_its_samples_in_columns(write, rng, in_two_columns):
    kinds = pd.MultiIndex.from_product([["C>A", "C>T", "T>G"], ["ACA", "ACC", "GCT", "TCG"]])
    counts = pd.DataFrame(rng.poisson(9, (12, 5)), columns=["lung", "skin", "bone", "gut", "eye"])
    index = kinds if in_two_columns else [f"{c[0]}[{kind}]{c[2]}" for kind, c in kinds]
    labels = ["Type", "Context"][: 1 + in_two_columns]
    corpus = read_corpus(write("a.csv", counts.set_axis(index).to_csv(index_label=labels)))
    assert list(corpus.documents) == list(counts)
    assert_array_equal(corpus.counts.toarray(), counts.T)


def test_only_the_lowest_taxonomic_rank_is_fitted(write, rng):
    leaves = [f"k__B|p__{phylum}|g__{phylum}{i}" for phylum in "XY" for i in range(4)]
    counts = pd.DataFrame(rng.poisson(20, (8, 6)), leaves).add_prefix("S")
    phyla = counts.groupby(lambda name: name.rpartition("|")[0]).sum()
    table = pd.concat([counts.sum().to_frame("k__B").T, phyla, counts]).rename_axis("clade_name")
    assert list(read_corpus(write("a.tsv", table.to_csv(sep="\t"))).terms) == leaves


def test_texts_that_are_equally_likely_are_asked_about_and_can_be_joined(write, rng):
    answers = pd.DataFrame(
        {
            "liked": [" ".join(rng.choice(WORDS[:5], 9)) for _ in range(30)],
            "disliked": [" ".join(rng.choice(WORDS[5:], 17)) for _ in range(30)],
        }
    )
    with pytest.raises(InputError, match=r"--text-column disliked\).*--text-column liked,disliked"):
        read_corpus(path := write("a.csv", csv(answers)))
    assert set(read_corpus(path, text_column="liked").terms) == set(WORDS[:5])
    assert read_corpus(answers, text_column=["liked", "disliked"]).counts.sum() == 30 * 26


def test_a_long_table_with_further_numbers(write, rng):
    wide = mixtures(rng, ["Ca", "Cl", "Mg", "Na"], 12).rename(index="w{}".format)
    long = wide.stack().rename_axis(["well", "analyte"]).rename("result").reset_index()
    long = long.assign(error=rng.random(48), limit=rng.random(48))
    assert_allclose(read_points(write("a.csv", csv(long))), wide)
    unclear = write("b.csv", csv(long.rename(columns={"result": "mgl"})))
    with pytest.raises(InputError, match=r"--values-from mgl.*--values-from error"):
        read_points(unclear)
    assert_allclose(read_points(unclear, values_from="mgl"), wide)
    visits = long.assign(
        well=np.arange(48) // 12, date=[f"2024-0{1 + i // 4 % 3}-01" for i in range(48)]
    )
    assert_allclose(read_points(visits.assign(well=visits["well"].map("w{}".format))), wide)


@pytest.mark.parametrize(
    "numbers", [[1990, 2000, 2010, 2020], [0.063, 0.125, 0.25, 0.5, 1], [1, 2, 3, 4]]
)
@pytest.mark.parametrize("corner", ["Country", "sample"])
def test_a_header_of_numbers_behind_one_name(write, rng, numbers, corner):
    table = mixtures(rng, numbers).rename(index=lambda i: f"{WORDS[i % 10]} {WORDS[i // 10]}")
    found = read_points(write("a.csv", table.to_csv(index_label=corner)))
    assert_allclose(found, table)
    assert_allclose(found["feature"].astype(float), numbers)


@pytest.mark.parametrize(
    ("name", "first"),
    [("cloth_{:02}.png", 1), ("IMG_{}.png", 995), ("2021_leaf3_{}nm_exp20.tif", 450)],
)
def test_a_folder_of_numbered_images_is_a_cube(tmp_path, rng, name, first):
    from PIL import Image

    pytest.importorskip("rasterio")
    bands = rng.integers(1, 255, (11, 5, 7), dtype=np.uint8)
    for number, band in enumerate(bands, first):
        Image.fromarray(band).save(tmp_path / name.format(number))
    cube = open_cube(tmp_path)
    assert_array_equal(cube, bands.transpose(1, 2, 0))
    assert ("wavelength" in cube.coords) == ("nm" in name)


def test_names_with_blanks_in_an_adjacency_list_are_refused(write):
    path = write("a.adjlist", "Port Ash Elm Port Oak\nElm Port Oak Yew\nPort Oak Yew\nYew\n")
    with pytest.raises(InputError, match=r"'Port'.*hold blanks"):
        read_graph(path)


def bookkeeping(result):
    return re.findall(r"The \w+ '(.*?)' (carries|is the sum).*\((--.*)\)", result.attrs["warnings"])


def test_a_column_that_sums_others_is_named(rng):
    table = mixtures(rng, list("abcdefgh"), 200)
    assert bookkeeping(hunt(table, 3)) == []
    for parts in list("abcdefgh"), ["b", "e"]:
        result = hunt(table.assign(both=table[parts].sum(axis=1)), 3)
        assert bookkeeping(result) == [("both", "is the sum", "--drop-columns both")]


def test_a_column_that_carries_a_vertex_is_named(rng):
    table = mixtures(rng, list("abcdefgh"), 200).assign(tray=rng.uniform(0, 900, 200))
    assert bookkeeping(hunt(table, 4, method="spa")) == [("tray", "carries", "--drop-columns tray")]


def test_a_term_a_state_and_a_node_that_are_totals_are_named_and_can_be_excluded(rng):
    names = [f"{a} {b}" for a in WORDS[:3] for b in WORDS]
    groups = np.arange(30) % 3
    links = np.triu(rng.poisson(1 + 9 * (groups[:, None] == groups)), 1)
    square = pd.DataFrame(links + links.T, names, names)
    margins = square.assign(everything=square.sum(axis=1))
    margins.loc["everything"] = [*square.sum(), 0]
    for read, fit, table in (
        (read_corpus, fit_topics, margins[:-1]),
        (read_graph, mixed_membership, margins),
        (read_transitions, aggregate_states, margins),
    ):
        assert bookkeeping(fit(table, 3)) == [("everything", "is the sum", "--exclude everything")]
        with warnings.catch_warnings(action="ignore"):
            assert bookkeeping(fit(read(table, exclude=["everything"]), 3)) == []
        with pytest.raises(InputError, match="no such"):
            read(table, exclude=["nothing"])


@pytest.mark.parametrize(
    "terms", [list("ijklmnop"), ["document", "apple", "count", "term", "word", "zoo", "x", "y"]]
)
def test_terms_that_are_also_the_names_of_roles_stay_terms(write, rng, terms):
    counts = pd.DataFrame(rng.poisson(2, (60, 8)), columns=terms)
    for data in counts, write("a.csv", csv(counts)):
        assert_array_equal(read_corpus(data).counts.toarray(), counts)


@pytest.mark.parametrize("names", [["start", "browse", "cart", "end"], ["to", "from", "a", "b"]])
def test_a_labelled_square_is_a_matrix_whatever_its_names(write, rng, names):
    square = pd.DataFrame(rng.integers(1, 9, (4, 4)), names, names)
    for data in square, write("a.csv", square.to_csv()):
        assert_array_equal(read_transitions(data).counts.toarray(), square)
        assert list(read_graph(data).nodes) == names


def test_a_frame_keeps_its_rows_and_its_orientation(rng):
    flags = pd.DataFrame(rng.random((60, 8)) > 0.5, columns=list("stuvwxyz"))
    assert_array_equal(read_points(flags), flags)
    edges = pd.DataFrame(rng.choice(WORDS, (300, 2)), columns=["from", "to"])
    edges.iloc[0] = "ash", "elm"
    assert "ash" in read_graph(edges).nodes
    counts = pd.DataFrame(rng.poisson(3, (10, 8)), WORDS).add_prefix("s")
    with pytest.warns(SimplexkitWarning, match=r"read_corpus\(frame"):
        assert list(read_corpus(counts).documents) == WORDS


def test_a_model_takes_its_own_columns_from_any_frame(rng):
    table = mixtures(rng, list("abcdef"))
    model = hunt(table, 3)
    for new in table[:1].assign(c=np.nan), table[:3].assign(a=[1, 2, 3]), table[:0]:
        assert apply_result(model, new)["weights"].shape == (len(new), 3)


def test_what_a_saved_layout_cannot_know_is_not_imposed(write, rng):
    steps = pd.DataFrame(rng.integers(1, 30, (6, 6)), WORDS[:6], WORDS[:6])
    turned = write("turned.csv", steps.T.to_csv())
    model = aggregate_states(read_transitions(turned, transpose=True), 2)
    assert_allclose(apply_result(model, turned)["aggregation"], model["aggregation"])
    with pytest.warns(SimplexkitWarning, match="this one is laid out differently"):
        assert_allclose(apply_result(model, steps)["aggregation"], model["aggregation"])
    padded = np.where(np.arange(12) < rng.integers(3, 9, (40, 1)), rng.integers(1, 6, (40, 12)), 0)
    model = aggregate_states(pd.DataFrame(padded), 2)
    assert (
        apply_result(model, pd.DataFrame(rng.integers(6, size=(40, 12)))).attrs["n_transitions"]
        == 440
    )
    model = mixed_membership(read_graph(write("a.csv", "u,v\nv,w\nw,x\nx,u\nu,w"), header=False), 2)
    assert list(apply_result(model, write("b.csv", "source,target\nu,v"))["node"].values) == [
        "u",
        "v",
    ]


def test_a_column_that_is_filled_in_few_rows_is_still_judged(write, rng):
    table = mixtures(rng, list("abc"), 20_000).assign(note=None)
    table.loc[3000:3003, "note"] = "repeated"
    for data in table, write("a.csv", csv(table)):
        assert_allclose(read_points(data), table[list("abc")])


@pytest.mark.parametrize(
    "text", ["1,2,3\n0.5,0.5,4\n1,0,2\n0.2,0.8,1", ",0.5,0.2\n1,2,3\n5,3,5\n4,1,1"]
)
def test_a_short_first_row_of_numbers_is_data(write, text):
    assert read_points(write("a.csv", text)).shape == (4, 3)


def test_advice_counts_the_columns_that_were_dropped(rng):
    values = mixtures(rng, range(6), 200).to_numpy()
    values = np.c_[np.arange(200), values, values.sum(axis=1)]
    for data in values, pd.DataFrame(values):
        assert bookkeeping(hunt(data, 3, drop_columns=[0]))[0][2] == "--drop-columns 7"


@pytest.mark.parametrize("name", ["{}", "n{}"])
def test_naming_columns_by_position_makes_no_header(write, name):
    pairs = [(name.format(i), name.format((i + 1) % 30)) for i in range(30)]
    path = write("a.csv", csv(pd.DataFrame(pairs), header=False))
    assert read_graph(path, source=0, target=1).n_edges == 30
    assert read_transitions(path, source=0, target=1).counts.sum() == 30
    assert apply_result(mixed_membership(read_graph(path), 2), path).attrs["n_edges"] == 30


def test_a_first_edge_whose_name_returns_only_once_is_no_header(write):
    edges = nx.to_pandas_edgelist(nx.les_miserables_graph())[["source", "target"]]
    assert read_graph(write("a.csv", csv(edges, header=False))).n_edges == len(edges)


@pytest.mark.parametrize("header", ["sample,63,45,31,22", "station,5,40,20,30", "well,1,2,4,8"])
def test_a_heading_over_the_names_shows_a_header_of_any_numbers(write, rng, header):
    table = mixtures(rng, range(4)).rename(index="S{}".format)
    assert_allclose(read_points(write("a.csv", f"{header}\n{table.to_csv(header=False)}")), table)


def test_a_counter_is_no_measurement_but_sizes_called_x_and_y_are(rng):
    table = mixtures(rng, ["carat", "depth", "price", "table", "x"])
    table["y"] = table["x"] + rng.normal(0, 0.1, 60)
    listed = pd.concat(
        [pd.DataFrame({"Rank": range(1, 61), "stone": map(hex, range(60))}), table], axis=1
    )
    assert_allclose(read_points(listed), table)


def test_kinetics_with_a_corner_of_zero_and_times_from_zero(write, rng):
    axis, values = np.arange(30) * 5.0 + 400, rng.random((20, 30))
    for times in np.arange(20) * 0.5, np.arange(1.0, 21):
        cells = np.block([[np.zeros((1, 1)), times[None]], [axis[:, None], values.T]])
        assert_allclose(
            open_cube(write("a.csv", csv(pd.DataFrame(cells), header=False)))[:, 0], values
        )


def test_choosing_some_spectra_keeps_their_axis(write, rng):
    table = pd.DataFrame(rng.random((40, 12)), pd.RangeIndex(400, 480, 2, name="nm")).add_prefix(
        "S"
    )
    cube = open_cube(write("a.csv", table.to_csv()), columns=list(table)[:8])
    assert_allclose(cube[:, 0], table.T[:8])


def test_a_log_with_the_standard_names_is_no_list_of_pairs(write, rng):
    log = log_of(rng).set_axis(
        ["case:concept:name", "time:timestamp", "concept:name", "org:resource"], axis=1
    )
    path = write(
        "a.csv", csv(log.assign(**{"case:responsible": log["org:resource"][::-1].to_numpy()}))
    )
    assert_steps(read_transitions(path), log.groupby("case:concept:name")["concept:name"].agg(list))


def test_saved_options_drop_no_new_rows_and_keep_exclusions(write, rng):
    rows = csv(mixtures(rng, range(5)), header=False)
    model = hunt(read_points(titled := write("a.csv", "1,1,1,1,1\n" + rows), skip_rows=1), 3)
    for path in titled, write("b.csv", rows):
        assert apply_result(model, path).sizes["point"] == 60
    path = write("log.csv", csv(log_of(rng).drop(columns="mood")))
    model = aggregate_states(read_transitions(path, exclude=["crew"]), 2)
    applied = apply_result(model, path)
    assert applied.attrs["n_transitions"] == model.attrs["n_transitions"]
    assert "'spot' as state" in applied.attrs["read"]


def test_a_limit_is_that_of_its_own_variable_in_any_form(write, rng):
    table = (mixtures(rng, ["Cu", "Zn", "Pb"], 12) * [1000, 1, 1]).rename(index="w{}".format)
    marked = table.astype(object).rename_axis(index="well", columns="analyte")
    marked.iloc[0, 0], table.iloc[0, 0] = "<LOD", table["Cu"][1:].min() / 2
    assert_allclose(read_points(write("a.csv", marked.stack().rename("result").to_csv())), table)
    assert_allclose(read_points(write("b.csv", marked.T.to_csv()), transpose=True), table)


def test_advice_runs_for_a_name_with_a_comma_and_inspect_tries_it(command, write, rng, tmp_path):
    table = mixtures(rng, list("abcdefgh"), 200)
    path = write("a.csv", csv(table.assign(**{"metals,sum": table["a"] + table["b"]})))
    flags = shlex.split(bookkeeping(hunt(read_points(path), 3))[0][2])
    assert "8 columns" in command("inspect --as hunt", path, *flags)[1]
    code, _, warned = command("hunt -k 3 -o", tmp_path / "r.nc", path, *flags)
    assert (code, "sum of" in warned) == (0, False)
    assert "drop_columns=['metals,sum']" in command("inspect", tmp_path / "r.nc")[1]


def test_an_axis_column_is_seen_below_settings_in_a_very_wide_table(write, rng):
    times, axis, values = (
        np.arange(-200, 1000) / 4,
        np.arange(60) * 3.5 + 600,
        rng.random((1200, 60)),
    )
    table = pd.DataFrame(values.T, axis, times).to_csv(sep=" ", index_label=False)
    cube = open_cube(write("a.ascii", "run 7\nlaser on\nTime explicit\nIntervalnr 1200\n" + table))
    assert_allclose(cube[:, 0], values)


def test_a_rounded_axis_and_a_header_of_numbers_below_names_of_groups(write, rng):
    axis, values = np.round(np.arange(400, 430, 0.4)), rng.random((6, 75))
    table = pd.DataFrame(values.T, pd.Index(axis, name="Wavelength (nm)")).to_csv()
    for text in table, "measured,,,,predicted,,\n" + table:
        assert_allclose(open_cube(write("a.csv", text))[:, 0], values)


def test_long_tables_with_gaps(write, rng):
    wide = mixtures(rng, ["no2", "pm10", "pm25"], 30).mask(np.arange(90).reshape(30, 3) % 9 > 4)
    wide = wide.dropna(how="all").rename(index="s{}".format)
    long = wide.stack().dropna().rename_axis(["site", "parameter"]).rename("value").reset_index()
    assert_allclose(read_points(write("a.csv", csv(long))), wide)
    with pytest.warns(SimplexkitWarning, match="1 counts are missing"):
        corpus = read_corpus(write("b.csv", "doc,term,count\na,x,2\na,y,\nb,y,3\n"))
    assert_array_equal(corpus.counts.toarray(), [[2, 0], [0, 3]])
    with pytest.warns(SimplexkitWarning, match="no result"):
        assert np.isnan(read_points(write("c.csv", "u;v\n1;#VALEUR!\n2;3\n4;5"))[0, 1])


@pytest.mark.parametrize("item", [str, lambda name: {"uri": name, "seen": "once"}])
def test_json_that_lists_each_nodes_neighbours(write, item):
    graph = nx.relabel_nodes(nx.karate_club_graph(), "n{}".format)
    text = json.dumps({node: list(map(item, graph[node])) for node in graph})
    assert nx.utils.edges_equal(read_graph(write("a.json", text)).to_networkx().edges, graph.edges)


def test_trips_with_no_header_whose_ids_look_like_stations(write, rng):
    stations, times = (
        rng.integers(1, 30, (400, 2)),
        pd.date_range("2020-01-01", periods=400, freq="h"),
    )
    trips = pd.DataFrame({"bike": rng.integers(200, size=400), "user": rng.integers(300, size=400)})
    trips = trips.assign(a=stations[:, 0].astype(object), left=times, b=stations[:, 1], came=times)
    trips.loc[:9, "a"] = "None"
    with pytest.raises(InputError, match=r"\(--format pairs\)"):
        read_transitions(path := write("a.csv", csv(trips, header=False)))
    with pytest.warns(SimplexkitWarning, match="10 of 400 rows lack an end"):
        assert_steps(read_transitions(path, format="pairs"), stations[10:].tolist())


def test_a_label_before_each_line_is_pointed_out(write, rng):
    runs = [rng.choice(WORDS, rng.integers(3, 12)).tolist() for _ in range(40)]
    path = write("a.csv", "\n".join(",".join([rng.choice(["new", "old"]), *run]) for run in runs))
    with pytest.warns(SimplexkitWarning, match="--id-column 0"):
        read_transitions(path)
    assert_steps(read_transitions(path, id_column=0), runs)


def test_rows_of_numbers_above_the_header_and_terms_that_repeat(write, rng):
    values = rng.random((6, 40))
    table = pd.DataFrame(values.T, pd.RangeIndex(800, 880, 2, name="Wavenumbers"), [*"aaabbb"])
    text = "Sample:,1,2,3,4,5,6\nGroup:,1,1,1,2,2,2\n" + table.to_csv()
    assert_allclose(open_cube(write("a.csv", text))[:, 0], values)
    assert list(read_corpus(write("b.csv", "x,y,x\n1,2,3\n4,0,6\n")).terms) == ["x", "y", "x-1"]
