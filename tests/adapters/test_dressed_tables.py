"""A planted table gives the same data however it is dressed, and by whichever way it comes in."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.markov import aggregate_states, read_transitions
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.results import apply_result, save_result
from simplexkit.adapters.topics import fit_topics, read_corpus

TREES = ["alder", "beech", "cedar", "elm", "fir", "hazel", "larch", "oak", "pine", "yew"]
PLACES = [f"{tree} {place}" for place in ("hill", "vale", "ford") for tree in TREES]
CONTAINERS = "csv", "semicolons", "tabs", "xlsx", "parquet", "json"


def mixtures(rng, columns):
    vertices = rng.uniform(5, 60, (3, len(columns)))
    values = rng.dirichlet([0.5] * 3, len(PLACES)) @ vertices
    values += rng.normal(0, 0.1, values.shape)
    return pd.DataFrame(values.round(2), pd.Index(PLACES, name="sample"), columns)


def plant_points(rng):
    return mixtures(rng, pd.Index(["Ca", "Cl", "Fe", "Mg", "Na", "Zn"], name="element"))


def plant_spectra(rng):
    return mixtures(rng, pd.Index(np.arange(410, 650, 10), name="wavelength"))


def plant_counts(rng):
    rates = mixtures(rng, pd.Index(TREES, name="term")).rename_axis("document")
    return rates.apply(rng.poisson) + 1


def plant_links(rng):
    groups = np.arange(len(PLACES)) % 3
    rates = 0.3 + 4 * (groups[:, None] == groups)
    upper = np.triu(rng.poisson(rates), 1)
    names = pd.Index(PLACES)
    return pd.DataFrame(upper + upper.T, names.rename("source"), names.rename("target"))


def points_in(path, **options):
    return read_points(path, **options).to_pandas()


def spectra_in(path):
    cube = open_cube(path)
    return pd.DataFrame(cube.values[:, 0], cube["y"].values, cube["wavelength"].values.astype(int))


def counts_in(path):
    corpus = read_corpus(path)
    return pd.DataFrame(corpus.counts.toarray(), corpus.documents, corpus.terms)


def links_in(path):
    graph = read_graph(path)
    return pd.DataFrame(graph.adjacency.toarray(), graph.nodes, graph.nodes)


def steps_in(path):
    chain = read_transitions(path)
    return pd.DataFrame(chain.counts.toarray(), chain.states, chain.states)


# Each domain's planted table, its reader as a frame, and the name of a long table's values.
DOMAINS = {
    "points": (plant_points, points_in, "value"),
    "spectra": (plant_spectra, spectra_in, "intensity"),
    "counts": (plant_counts, counts_in, "count"),
    "graph": (plant_links, links_in, "weight"),
    "chain": (plant_links, steps_in, "count"),
}
FITS = {
    "points": (read_points, hunt, "weights"),
    "spectra": (open_cube, unmix, "abundances"),
    "counts": (read_corpus, fit_topics, "weights"),
    "graph": (read_graph, mixed_membership, "memberships"),
    "chain": (read_transitions, aggregate_states, "aggregation"),
}


def in_form(planted, form, value):
    if form == "long":
        cells = planted.stack().rename(value).reset_index()
        return cells[cells[value] != 0].reset_index(drop=True)
    table = planted.T if form == "transposed" else planted
    if planted.index.name == "source":
        table = table.rename_axis("name")
    return table.reset_index().rename(columns=str).rename_axis(columns=None)


def with_totals(table):
    sums = table.iloc[:, 1:].sum(numeric_only=True).round(2)
    row = {name: sums.get(name) for name in table} | {table.columns[0]: "Total"}
    return pd.concat([table, pd.DataFrame([row])], ignore_index=True)


def save(table, path, container, *, title=False, units=False):
    """Write a table in a container, and return its path."""
    if container == "parquet":
        table.to_parquet(path := path.with_suffix(".parquet"))
        return path
    if container == "json":
        (path := path.with_suffix(".json")).write_text(
            json.dumps(table.replace({np.nan: None}).to_dict("records"))
        )
        return path
    rows = [list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]
    if units:
        rows.insert(1, ["mg/l" if dtype.kind in "if" else "" for dtype in table.dtypes])
    if title:
        rows[:0] = [["Survey of the northern woods"], []]
    if container == "xlsx":
        pd.DataFrame(rows).to_excel(path := path.with_suffix(".xlsx"), header=False, index=False)
        return path
    delimiter = {"csv": ",", "semicolons": ";", "tabs": "\t"}[container]
    text = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
    (path := path.with_suffix(".csv")).write_text(
        text.replace(".", ",") if container == "semicolons" else text
    )
    return path


def assert_same_table(found, planted):
    assert sorted(map(str, found.index)) == sorted(map(str, planted.index))
    assert sorted(map(str, found.columns)) == sorted(map(str, planted.columns))
    assert_allclose(found.loc[planted.index, planted.columns], planted)


def dressed(planted, rng, path, value):
    """Write a table in a random form, with random things around it."""
    form, container = rng.choice(["wide", "transposed", "long"]), rng.choice(CONTAINERS)
    table = in_form(planted, form, value)
    is_typed = container in ("parquet", "json")
    title, units, totals, index = rng.random(4) < 0.35
    if totals and not (planted.columns.name == "wavelength" and form != "wide"):
        table = with_totals(table)
    if index and not (totals or units):
        table.insert(0, "Unnamed: 0" if is_typed else "", range(len(table)))
    is_square = planted.index.name == "source" and form != "long"
    return form, save(table, path, container, title=title, units=units and not is_square)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("domain", DOMAINS)
def test_a_dressed_table_gives_the_same_data(tmp_path, domain, seed):
    rng = np.random.default_rng([seed, len(domain)])
    plant, read, value = DOMAINS[domain]
    planted = plant(rng)
    form, path = dressed(planted, rng, tmp_path / "a", value)
    # Nothing in a table of points tells its samples from its variables for certain.
    options = {"transpose": True} if (domain, form) == ("points", "transposed") else {}
    assert_same_table(read(path, **options), planted)


@pytest.mark.parametrize("form", ["wide", "transposed", "long"])
@pytest.mark.parametrize("domain", DOMAINS)
def test_a_file_its_frame_and_its_model_agree(tmp_path, domain, form):
    plant, _, value = DOMAINS[domain]
    read, fit, weights = FITS[domain]
    frame = in_form(plant(np.random.default_rng(1)), form, value)
    if form == "wide" and domain in ("points", "spectra", "counts"):
        frame = with_totals(frame.assign(slope=["north", "south", "level"] * 10))
    path = save(frame, tmp_path / "a", "csv")
    options = {"transpose": True} if (domain, form) == ("points", "transposed") else {}
    result = fit(read(path, **options), 3)
    save_result(result, model := tmp_path / ("model.zarr" if form == "long" else "model.nc"))
    of_frame = fit(read(frame, **options) if options else frame, 3)
    applied = (apply_result(each, data) for each in (model, of_frame) for data in (path, frame))
    for other in of_frame, *applied:
        assert_allclose(other[weights], result[weights], atol=1e-5)
