"""Details of the rows, comparisons, new names, and the exports that hold them."""

import json

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks.findings import coverage, planted_result
from simplexkit import InputError, SimplexkitWarning, simulate
from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import (
    add_details,
    apply_result,
    compare,
    load_result,
    merge_components,
    rename_components,
    save_result,
)
from simplexkit.adapters.topics import fit_topics

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame({"site": np.arange(240) // 10, "depth": RNG.random(240)})
ROWS = ROWS.assign(kind=np.array(["a", "b", "c"])[ROWS["site"] % 3])
WEIGHTS = 0.5 * RNG.dirichlet([2] * 3, 240) + 0.5 * RNG.dirichlet([2] * 3, 24)[ROWS["site"]]
TABLE = pd.DataFrame(WEIGHTS @ RNG.random((3, 6)), columns=list("uvwxyz")).assign(
    kind=ROWS["kind"].replace("a", "=1+1"), taken=pd.date_range("2020", periods=240), code="007"
)
TABLE.index = pd.Index([f"s{i}" for i in range(240)], name="id")


@pytest.fixture
def planted():
    return planted_result(WEIGHTS, **ROWS)


@pytest.mark.parametrize("adjust", [None, "depth"])
def test_independent_rows_agree_with_statsmodels(planted, adjust):
    found = compare(planted, "kind", adjust=adjust).isel(vertex=0)
    formula = "w ~ 0 + kind" + " + center(depth)" * bool(adjust)
    theirs = smf.ols(formula, ROWS.assign(w=WEIGHTS[:, 0])).fit(cov_type="HC2")
    assert_allclose(found["mean"], theirs.params[:3])
    assert_allclose(found["standard_error"], theirs.bse[:3])
    assert_allclose(found["low"], theirs.conf_int()[0][:3], atol=2e-3)


def test_equal_clusters_give_the_t_test_of_their_means(planted):
    found = compare(planted, "kind", cluster="site").isel(vertex=0, pair=0)
    means = ROWS.assign(w=WEIGHTS[:, 0]).groupby(["kind", "site"])["w"].mean()
    test = stats.ttest_ind(means["b"], means["a"])
    reach = stats.t.isf(0.025 / 9, test.df) * found["difference"] / test.statistic
    assert_allclose(found["difference_high"] - found["difference"], reach)
    assert_allclose(found["p_value"], min(9 * test.pvalue, 1))


def test_unequal_clusters_follow_the_definition_of_cr2():
    rows = ROWS.assign(w=WEIGHTS[:, 0])[RNG.random(240) < 0.6]
    result = planted_result(WEIGHTS[rows.index], **rows.drop(columns="w"))
    found = compare(result, "kind", cluster="site", adjust="depth")["standard_error"][:, 0]
    model = smf.ols("w ~ 0 + kind + center(depth)", rows)
    X, fit = model.exog, model.fit(cov_type="cluster", cov_kwds={"groups": rows["site"]})
    solution, scores = np.linalg.pinv(X), []
    for own in rows.groupby("site").indices.values():
        spare, axes = np.linalg.eigh(np.eye(len(own)) - X[own] @ solution[:, own])
        scores.append(solution[:, own] @ axes @ (fit.resid.values[own] @ axes / np.sqrt(spare)))
    assert_allclose(found, np.linalg.norm(scores, axis=0)[:3])
    assert_allclose(found, fit.bse[:3], rtol=0.12)


@pytest.mark.parametrize(("n_clusters", "trend"), [(12, False), (12, True), (40, False)])
def test_intervals_hold(n_clusters, trend):
    covered, false_findings = coverage(n_clusters, trend=trend, tries=300)
    assert 0.90 <= covered <= 0.98
    assert false_findings <= 0.07


def test_a_column_that_groups_the_rows_is_named(planted):
    with pytest.warns(SimplexkitWarning, match="cluster='site'"):
        compare(planted, "kind")
    assert compare(planted, "kind", cluster="site").attrs["warnings"] == ""
    alone = compare(planted, "site", cluster="site", trend=False)
    assert alone["low"].isnull().all()
    assert not alone["significant"].any()


def test_a_trend_in_dates_follows_a_hump():
    at = np.linspace(0, 1, 600)
    share = 0.2 + 0.5 * np.sin(np.pi * at) + RNG.normal(0, 0.03, 600)
    found = compare(planted_result(np.c_[share, 1 - share]), pd.date_range("1801", periods=600))
    assert_allclose(found["mean"][:, 0], 0.2 + 0.5 * np.sin(np.linspace(0, np.pi, 50)), atol=0.02)
    assert found["significant"][:, 0].values.tolist() == [True, False, True]


def test_shrinkage_is_allowed_for():
    groups = np.arange(3000) % 2
    weights = np.array([RNG.dirichlet([0.3 + 0.6 * g, 0.3, 0.3]) for g in groups])
    points = weights @ np.eye(3, 8) + RNG.normal(0, 0.3, (3000, 8))
    found = compare(hunt(points, 3, known_vertices=np.eye(3, 8)), groups).isel(vertex=0, pair=0)
    truth = weights[1::2, 0].mean() - weights[::2, 0].mean()
    assert found["difference"] < 0.9 * truth < truth < found["difference_high"]


def test_other_columns_are_kept_and_typed(write):
    for data in (TABLE, read_points(write("a.csv", TABLE.to_csv()), drop_columns=["code"])):
        result = hunt(data, 3, drop_columns=["code"] * (data is TABLE))
        for name in ("kind", "taken", "code"):
            assert_array_equal(result[name], TABLE[name])
    spectra = pd.DataFrame(
        simulate.cube((30, 1), n_endmembers=3, n_bands=20).cube[:, 0], TABLE.index[:30]
    )
    spectra = spectra.set_axis(400 + 10 * np.arange(20), axis=1).assign(kind=TABLE["kind"])
    for data in (spectra, open_cube(write("b.csv", spectra.to_csv()))):
        assert_array_equal(unmix(data, 3)["kind"], TABLE["kind"][:30])


def test_details_are_joined_by_name(write):
    result, extra = hunt(TABLE, 3), ROWS.set_axis(TABLE.index).drop(columns="kind")[::-1]
    for given in (extra, extra.reset_index(), write("a.csv", extra.to_csv())):
        assert_array_equal(add_details(result, given)["site"], ROWS["site"])
    assert_array_equal(
        compare(result, extra["site"] % 2)["mean"], compare(result, ROWS["site"] % 2)["mean"]
    )
    kinds = pd.DataFrame({"kind": ["c", "b"], "weights": ["sea", "land"]})
    with pytest.warns(SimplexkitWarning, match="80 of 240 rows"):
        assert add_details(result, kinds)["source_weights"].values[[0, 10, 20]].tolist() == [
            "",
            "land",
            "sea",
        ]
    with pytest.raises(InputError, match="No column of the details names the rows"):
        add_details(result, extra.rename(index=str.upper))
    with pytest.raises(InputError, match="They have: kind, taken"):
        compare(result, "party")


FITS = {
    "abundances": (unmix, simulate.cube((12, 10), n_endmembers=3, n_bands=20).cube),
    "memberships": (mixed_membership, nx.karate_club_graph()),
    "weights": (fit_topics, simulate.corpus(60, n_terms=40, n_topics=3).counts),
    "aggregation": (aggregate_states, simulate.chain(9000, n_states=18, n_meta_states=3).counts),
}


@pytest.mark.parametrize(
    ("name", "fit", "data"),
    [*((n, *f) for n, f in FITS.items()), ("weights", hunt, TABLE.iloc[:, :6])],
)
def test_renamed_and_merged_results_save_apply_and_report(name, fit, data, tmp_path):
    result = fit(data, 3)
    dim = next(dim for dim in result[name].dims if result.sizes[dim] == 3)
    merged = merge_components(rename_components(result, {1: "b"}), [[0, 2]])
    merged = rename_components(merged, {0: "a"})
    wanted = result[name].isel({dim: [0, 2]}).sum(dim)
    save_result(merged, tmp_path / "m.nc")
    for each in (merged, load_result(tmp_path / "m.nc"), apply_result(tmp_path / "m.nc", data)):
        assert each[dim].values.tolist() == ["a", "b"]
        assert_allclose(each[name].sel({dim: "a"}), wanted, atol=1e-6)
    write_report(merged, tmp_path / "m.html", data=data)
    assert "merged these into 2" in (tmp_path / "m.html").read_text("utf-8")
    save_result(merged, tmp_path / "m.xlsx")
    assert pd.read_excel(tmp_path / "m.xlsx")["name"].tolist() == ["a", "b"]
    if "reduced_chain" in merged:
        assert_allclose(merged["reduced_chain"].sum("next_meta_state"), 1)
    with pytest.raises(InputError, match="name of its own"):
        rename_components(merged, {"a": "b"})


def test_the_commands_and_their_exports(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("t.csv")
    ROWS.set_axis(TABLE.index)[["site"]].to_csv("sites.csv")
    code, out, _ = command(
        "hunt t.csv -k 3 --drop-columns code --details sites.csv --by kind --by taken "
        "--cluster site -o r.nc -o r.xlsx -o tables --weights w.csv --report r.html"
    )
    assert (code, "clustered by site (24 clusters" in out) == (0, True)
    cell = openpyxl.load_workbook("r.xlsx")["weights"]["E2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert pd.read_csv("w.csv")["kind"][0] == "'=1+1"
    assert "<h2>By taken</h2>" in (tmp_path / "r.html").read_text("utf-8")
    line = (
        "compare r.nc --by kind --cluster site -o c.csv -o c.nc -o c.png --differences d.csv --json"
    )
    (printed,) = json.loads(command(line)[1])["comparisons"]
    wanted = compare(load_result("r.nc"), "kind", cluster="site")["mean"].values.ravel()
    sheet = pd.read_excel("r.xlsx", "means_by_kind")
    for table in (
        sheet,
        *map(pd.read_csv, ["c.csv", "tables/means_by_kind.csv"]),
        pd.DataFrame(printed["means"]),
    ):
        assert_allclose(table["mean"], wanted)
    assert xr.load_dataset("c.nc").attrs["cluster"] == "site"
    assert command("rename r.nc 0=sand -o n.nc")[0] == command("merge n.nc 1,2=mud -o m.nc")[0] == 0
    assert load_result("m.nc")["vertex"].values.tolist() == ["sand", "mud"]
    assert "Add --by" in command("hunt t.csv --cluster kind")[0]
    assert "did not write" in command("hunt t.csv -o .")[0]


def test_gephi_gets_positions_colours_and_labels(tmp_path):
    graph = nx.karate_club_graph()
    people = pd.DataFrame({"id": range(34), "name": [f"P{i}" for i in range(34)]})[::-1]
    result = mixed_membership(graph, 2, details=people)
    save_result(result, tmp_path / "g.gexf", graph=graph)
    nodes = nx.read_gexf(tmp_path / "g.gexf").nodes
    assert (nodes["33"]["label"], nodes["33"]["club"]) == ("P33", "Officer")
    assert nodes["0"]["viz"]["color"] != nodes["33"]["viz"]["color"]
    assert len({node["viz"]["position"]["x"] for node in nodes.values()}) == 34
    main = result["memberships"].argmax("community").values
    crossing = nx.cut_size(graph, np.flatnonzero(main), weight="weight") / graph.size("weight")
    assert_allclose(2 * result["edge_share"][0, 1], crossing)
