"""The report, also in a real browser where Chromium is installed."""

import io
import shutil
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from simplexkit import __version__, simulate
from simplexkit.adapters import plot
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.points import hunt
from simplexkit.adapters.report import write_report
from simplexkit.adapters.topics import count_terms, fit_topics
from simplexkit.extend import style

MARKUP = "</script><img src=x onerror=alert(1)>"
WORDS = [MARKUP, *(f"w{i}" for i in range(39))]
ROWS = simulate.corpus(60, n_terms=40, n_topics=2, length=40).counts.toarray()
JOBS = {
    "cube": (unmix, simulate.cube((20, 30), n_endmembers=2, n_bands=12).cube),
    "spectra": (unmix, simulate.cube((20, 1), n_endmembers=2, n_bands=12).cube[:, 0]),
    "network": (mixed_membership, nx.relabel_nodes(nx.karate_club_graph(), {0: MARKUP})),
    "topics": (fit_topics, count_terms([np.repeat(WORDS, row).tolist() for row in ROWS])),
    "points": (hunt, pd.DataFrame(simulate.points(40, noise=0.1).X, WORDS, WORDS[:4])),
    "markov": (
        aggregate_states,
        simulate.chain(5000, n_states=12, n_meta_states=2, n_anchors=2).counts,
    ),
}


@pytest.fixture(scope="module")
def browser():
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        pytest.skip("no Chromium or Chrome is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def report(kind, folder):
    fit, data = JOBS[kind]
    result = fit(data, 2)
    write_report(result, folder / "r.html", data=data, title=MARKUP)
    return result, folder / "r.html"


@pytest.fixture
def opened(browser, tmp_path):
    """Open a report. Afterwards, check that it raised no error and asked for nothing."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on(
        "request",
        lambda r: (
            r.url.startswith(("data:", tmp_path.as_uri() + "/r.html")) or troubles.append(r.url)
        ),
    )

    def open_report(kind):
        result, path = report(kind, tmp_path)
        page.goto(path.as_uri())
        return result, page

    yield open_report
    page.close()
    assert troubles == []


@pytest.mark.parametrize("kind", JOBS)
def test_is_self_contained_and_keeps_text_as_text(kind, tmp_path):
    text = report(kind, tmp_path)[1].read_text("utf-8")
    assert text.count("<img") == text.count('src="data:image/png') >= 1
    assert (text.count("</script>"), "http:" in text, "https:" in text) == (2, False, False)


def test_stays_small(tmp_path):
    cube = np.random.default_rng(0).random((500, 500, 40), np.float32)
    table = pd.DataFrame(cube.reshape(-1, 40)[:100_000], [f"<{i}>" * 9 for i in range(100_000)])
    for result, data in ((unmix(cube, 24), cube), (hunt(table, 8), table)):
        write_report(result, tmp_path / "r.html", data=data)
        assert (tmp_path / "r.html").stat().st_size < 5e6


def test_pointing_at_a_pixel_shows_its_mixture(opened):
    result, page = opened("cube")
    box = page.locator("canvas.map").bounding_box()
    page.locator("canvas.map").hover(
        position={"x": box["width"] * 7.5 / 30, "y": box["height"] * 3.5 / 20}
    )
    assert page.locator(".pixel").inner_text() == "Row 3, column 7"
    shown = [
        float(text[:-1]) for text in page.locator(".image .bar > :last-child").all_inner_texts()
    ]
    assert shown == pytest.approx(100 * result["abundances"].values[:, 3, 7], abs=1)
    page.select_option("select", index=1)
    assert "explain" in page.locator("h1").inner_text()


def test_picking_a_topic_shows_its_words_and_documents(opened):
    result, page = opened("topics")
    page.locator(".choices button").nth(1).click()
    assert (
        page.locator(".cards .bar > :first-child").first.inner_text()
        == result["telling_words"].values[1, 0]
    )
    assert result["representative_texts"].values[1, 0][:60] in page.locator(".cards").inner_text()


@pytest.mark.parametrize("kind", ["network", "points"])
def test_finding_by_name(opened, kind):
    _, page = opened(kind)
    page.fill("input", "ONERROR")
    assert page.locator(".finder h3").all_inner_texts() == [MARKUP]


@pytest.mark.parametrize("kind", ["markov", "spectra"])
def test_the_other_pages_run(opened, kind):
    assert opened(kind)[1].locator("#explore .bar").count() > 0


def test_pointing_at_a_node_names_it(opened):
    result, page = opened("network")
    names = list(map(str, result["node"].values))
    page.locator(".graph g circle").nth(9).hover(force=True)
    assert page.locator(".node").inner_text() == names[9]
    largest = float(page.locator(".graph .bar > :last-child").first.inner_text()[:-1])
    assert largest == pytest.approx(100 * result["memberships"].values[9].max(), abs=1)
    assert "33" in page.locator(".graph text").all_text_contents()


def test_every_figure_and_table_can_be_saved(opened):
    result, page = opened("network")
    page.click("summary")
    saved = {}
    for control in page.locator(".save > *").all():
        with page.expect_download() as started:
            control.click()
        saved[started.value.suggested_filename] = Path(started.value.path()).read_bytes()
    for name in ("graph", "connectivity"):
        assert ElementTree.fromstring(saved[f"{name}.svg"]).tag.endswith("svg")
        assert imread(io.BytesIO(saved[f"{name}.png"])).std() > 0.01
    members = pd.read_csv(io.BytesIO(saved["components.csv"]))["members"]
    assert members.tolist() == result["n_members"].values.tolist()
    assert b"simplexkit_version" in saved["settings.csv"]


@pytest.mark.parametrize("kind", JOBS)
@pytest.mark.study
def test_fits_a_phone_and_ends_with_its_method(opened, kind):
    _, page = opened(kind)
    page.set_viewport_size({"width": 390, "height": 800})
    page.click("summary")
    parts = page.locator("td, img, canvas, svg")
    assert max(parts.evaluate_all("all => all.map((e) => e.getBoundingClientRect().right)")) <= 390
    method = page.locator(".methods").inner_text()
    assert all(part in method for part in (f"simplexkit {__version__}", "K = 2"))


@pytest.mark.parametrize(
    ("kind", "said", "cites"),
    [
        ("cube", "sum to one", True),
        ("network", "by modularity", False),
        ("topics", "stop words", None),
    ],
)
def test_the_method_says_what_was_done(kind, said, cites, tmp_path):
    method = (
        report(kind, tmp_path)[1]
        .read_text("utf-8")
        .partition("<blockquote")[2]
        .partition("</blockquote")[0]
    )
    assert said in method
    assert cites in (None, "Moryoussef" in method)


def test_finding_a_document_by_a_word_late_in_its_text(browser, tmp_path):
    texts = [" ".join(np.repeat(WORDS[1:], 3 * row[1:])) for row in ROWS]
    corpus = count_terms([*texts[:-1], f"{texts[-1]} zebras"])
    write_report(fit_topics(corpus, 2), tmp_path / "r.html", data=corpus)
    page = browser.new_page()
    page.goto((tmp_path / "r.html").as_uri())
    page.fill("input", "Zebra")
    assert (page.locator(".finder h3").all_inner_texts(), "zebra" in corpus.texts[-1]) == (
        ["59"],
        False,
    )


def test_spectra_are_not_drawn_across_absent_bands_and_colours_do_not_repeat():
    bands = {"wavelength": ("band", np.r_[400:600:10, 900:1100:10])}
    cube = xr.DataArray(
        simulate.cube((9, 9), n_endmembers=2, n_bands=40).cube, bands, ("y", "x", "band")
    )
    assert np.flatnonzero(
        np.isnan(plot.endmember_spectra(unmix(cube, 2)).lines[0].get_xdata())
    ) == [20]
    assert len(set(map(style.colour, range(256)))) == 256
