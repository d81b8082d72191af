from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters import plot
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.points import apply_vertices, hunt
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import load_result, save_result
from simplexkit.adapters.topics import apply_topics, fit_topics

SAVED = Path(__file__).parents[1] / "saved"
NAMES = ["=1+1", "<b>$x^$</b>", "007", "é"]
DATA = {
    "cube": simulate.cube((9, 8), n_endmembers=2, n_bands=12).cube,
    "network": nx.relabel_nodes(nx.karate_club_graph(), lambda n: NAMES[n] if n < 4 else f"n{n}"),
    "topics": pd.DataFrame(
        simulate.corpus(30, n_terms=12, n_topics=2).counts.toarray(), columns=[*NAMES, *"abcdefgh"]
    ),
    "markov": simulate.chain(5000, n_states=12, n_meta_states=2, n_anchors=2).counts,
    "points": pd.DataFrame(simulate.points(60, noise=0.1).X, columns=NAMES),
}
FITS = {
    "cube": unmix,
    "network": mixed_membership,
    "topics": fit_topics,
    "points": hunt,
    "markov": aggregate_states,
}


@pytest.fixture(scope="module", params=FITS)
def result(request):
    return FITS[request.param](DATA[request.param], "auto", n_resamples=3)


@pytest.mark.parametrize("name", ["r.nc", "r.zarr"])
def test_loads_back_identical(result, tmp_path, name):
    for _ in range(2):  # the second replaces the first
        save_result(result, tmp_path / name)
    xr.testing.assert_identical(load_result(tmp_path / name), result)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (result.attrs["format_version"], result.attrs["simplexkit_version"]) == (
        3,
        sk.__version__,
    )
    assert {"noise", "residual", "outside_share", "n_near_pure", "condition"} <= set(result.attrs)


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("format-*/*")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_results_of_earlier_releases_open_and_apply(path, tmp_path):
    saved = load_result(path)
    kind = saved.attrs["kind"]
    write_report(saved, tmp_path / "r.html")
    if kind == "network":
        assert_allclose(saved["memberships"].sum("community"), 1)
        assert list(saved["node"].values[:4]) == NAMES
    elif kind == "markov":
        assert_allclose(saved["disaggregation"].sum("state"), 1)
    elif kind == "cube":
        mixed = saved["abundances"].values.T @ saved["endmembers"].values
        assert_allclose(
            unmix(mixed, endmembers=saved)["abundances"],
            saved["abundances"].values.transpose(0, 2, 1),
            atol=1e-8,
        )
    else:
        apply, corners = (
            (apply_topics, 1000 * saved["topics"])  # long enough to outweigh a prior
            if kind == "topics"
            else (apply_vertices, saved["vertices"])
        )
        pure = corners.to_pandas().iloc[:, ::-1]
        assert_allclose(apply(saved, pure)["weights"], np.eye(len(pure)), atol=0.02)


def test_a_newer_format_or_a_foreign_file_is_refused(tmp_path):
    xr.Dataset(attrs={"kind": "cube", "format_version": 99}).to_netcdf(
        tmp_path / "new.nc", engine="h5netcdf"
    )
    xr.Dataset().to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(sk.InputError, match="Upgrade"):
        load_result(tmp_path / "new.nc")
    with pytest.raises(sk.InputError, match="not a result"):
        load_result(tmp_path / "other.nc")


def test_csv_is_exact_and_safe_in_a_spreadsheet(tmp_path):
    result = mixed_membership(DATA["network"], 2)
    save_result(result, tmp_path / "m.csv")
    table = pd.read_csv(tmp_path / "m.csv", index_col="node")
    assert list(table.index[:4]) == ["'=1+1", *NAMES[1:]]
    assert list(table.pop("club")) == list(result["club"].values)
    assert_allclose(table, result["memberships"], rtol=1e-14)


@pytest.mark.parametrize("name", ["r.nc", "r.zarr", "r.tif", "r.hdr"])
@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_what_was_there(tmp_path, name, failure):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fail(block):
        raise failure

    good = unmix(DATA["cube"], 2)
    save_result(good, tmp_path / name)
    before, maps = contents(), good["abundances"].chunk()
    with pytest.raises(failure):
        save_result(
            good.assign(abundances=maps.copy(data=maps.data.map_blocks(fail, meta=maps.data))),
            tmp_path / name,
        )
    assert contents() == before


def test_a_folder_that_is_not_a_store_is_never_replaced(write):
    with pytest.raises(sk.InputError, match="is a folder"):
        save_result(unmix(DATA["cube"], 2), write("mine.zarr/notes.txt", "keep").parent)


def test_plots_draw_on_the_axes_given():
    result, (left, right, *rest) = unmix(DATA["cube"], 2), plt.subplots(1, 4)[1]
    assert plot.endmember_spectra(result, ax=left) is left
    assert_array_equal(left.lines[1].get_ydata(), result["endmembers"][1])
    assert_array_equal(
        plot.abundance_maps(result, axes=rest)[1].images[0].get_array(), result["abundances"][1]
    )
    X = simulate.points(20_000, noise=0.2).X
    assert sk.plot.simplex(X, sk.VertexHunter(method="pp-spa").fit(X), ax=right) is right
    assert [text.get_text() for text in right.get_legend().texts] == ["pseudo-points", "simplex"]
    plt.close("all")


def test_a_foreign_store_needs_overwrite(tmp_path):
    xr.Dataset({"rain": ("day", [1.0])}).to_zarr(tmp_path / "x.zarr", consolidated=False)
    result = unmix(DATA["cube"], 2)
    with pytest.raises(sk.InputError, match=r"did not write.*--overwrite"):
        save_result(result, tmp_path / "x.zarr")
    assert (tmp_path / "x.zarr" / "rain").is_dir()
    save_result(result, tmp_path / "x.zarr", overwrite=True)
    xr.testing.assert_identical(load_result(tmp_path / "x.zarr"), result)


@pytest.mark.parametrize(
    ("theirs", "ours"), [("o.hdr", "o.img"), ("o.img.hdr", "o.img"), ("o.img", "o.hdr")]
)
def test_a_foreign_sidecar_is_left_whole(write, theirs, ours):
    path = write(theirs, "ENVI\nsamples = 1\n")
    with pytest.raises(sk.InputError, match="did not write"):
        save_result(unmix(DATA["cube"], 2), path.with_name(ours))
    assert path.read_text() == "ENVI\nsamples = 1\n"


def test_replacing_keeps_the_mode_and_the_link_and_drops_stale_sidecars(write, tmp_path):
    real = write("store/real.tif", "old")
    real.chmod(0o640)
    (tmp_path / "out.tif").symlink_to(real)
    stale = [
        write(name, "old") for name in ("out.tif.ovr", "out.tif.aux.xml", "store/real.tif.ovr")
    ]
    save_result(unmix(DATA["cube"], 2), tmp_path / "out.tif")
    assert (tmp_path / "out.tif").is_symlink()
    assert (real.read_bytes()[:2], real.stat().st_mode & 0o777) == (b"II", 0o640)
    assert not any(path.exists() for path in stale)
