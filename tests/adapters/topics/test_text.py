"""From raw text to terms that read well."""

import pickle
import re
from collections import Counter
from pathlib import Path

import dask.bag
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from simplexkit import InputError, SimplexkitWarning
from simplexkit.adapters.results import apply_result, compare, load_result, save_result, to_table
from simplexkit.adapters.topics import apply_topics, count_terms, fit_topics, read_corpus

RNG = np.random.default_rng(0)
THEMES = [
    "Social Security|pension|pensions|bill|bills|retirement|doctor|doctors|nurse|insurance|"
    "hospital|patient|clinic|benefit|$1,000|care|medicine",
    "Secretary of State|treaty|treaties|border|borders|embassy|ally|allies|navy|summit|envoy|"
    "United States|peace|2.5|army|missile|alliance",
]
FILLERS = ["the", "and", "of the", "is", "for", "in a", "that", "was", "to"]


def paragraph(theme, length=25):
    words = zip(
        RNG.choice(THEMES[theme].split("|"), length), RNG.choice(FILLERS, length), strict=True
    )
    return " ".join(
        f"{word}{', ' * (i % 3 == 0)} {filler}" for i, (word, filler) in enumerate(words)
    )


TEXTS = [paragraph(i % 2) for i in range(80)]


def as_counters(corpus):
    rows = corpus.counts.compute() if hasattr(corpus.counts, "compute") else corpus.counts
    return [+Counter(dict(zip(corpus.terms, row, strict=True))) for row in rows.toarray()]


def test_plain_counts_agree_with_a_pattern():
    alphabet = [*"abcé_Z09", *" " * 4, *"-'(\n"]
    texts = ["".join(RNG.choice(alphabet, 80)) for _ in range(50)]
    words = [re.findall(r"\w\w+", text.lower()) for text in texts]
    wanted = [Counter(w for w in each if w.strip("0") and w.strip("_")) for each in words]
    assert as_counters(count_terms(texts, stop_words=None)) == wanted
    terms = count_terms(["A bill of 1,000 or 2 000 in 1990: the system's 3.25 interest, 007"]).terms
    assert terms.tolist() == ["007", "1990", "bill", "interest", "system"]


def test_a_line_of_underscores_is_no_term():
    corpus = count_terms([f"____ {text} __ snake_case" for text in TEXTS[:30]] + TEXTS[30:])
    assert [term for term in corpus.terms if "_" in term] == ["snake_case"]


def test_what_is_shown_has_each_word_once_and_whole_phrases():
    result = fit_topics(TEXTS, 2)
    shown = result["telling_words"].values.ravel().tolist()
    assert {"social security", "secretary of state"} <= {*shown}
    assert not {"social", "security", "secretary"} & {*shown}
    assert not [word for word in shown if f"{word}s" in shown]
    assert {"social", "pension", "pensions"} <= {*result["term"].values}
    assert result["topics"].sel(term=result["telling_terms"][0].values).shape == (2, 10)
    assert result["topic_label"].values[0] == ", ".join(shown[:3])


def test_lemmas_and_phrases_change_the_counts():
    found = as_counters(count_terms(TEXTS, lemmas=True, phrases=True))
    patterns = {"pension": "pensions?", "treaty": "treat(y|ies)", "secretary of state": "Secretary"}
    for term, pattern in (patterns | {"social security": "Social", "social": "$^"}).items():
        assert [row[term] for row in found] == [len(re.findall(pattern, text)) for text in TEXTS]


def test_overlapping_phrases_are_taken_from_the_left():
    stopped = ["aa bb", "bb cc", "cc dd"]
    texts = ["aa bb cc dd ee", "aa bb cc", "bb cc dd", "aa. bb"]
    wanted = [{"ee": 1}, {"cc": 1}, {"dd": 1}, {"aa": 1, "bb": 1}]
    assert as_counters(count_terms(texts, stop_words=stopped)) == wanted


@pytest.mark.parametrize("lemmas", [False, True])
def test_stop_words_and_seeds_may_be_phrases(lemmas):
    texts = [*TEXTS, "The states are united."]
    corpus = count_terms(texts, extra_stop_words=["United States", "doctors"], lemmas=lemmas)
    assert corpus.counts[:, corpus.terms == "united"].sum() == 1
    assert ("doctor" in corpus.terms) != lemmas
    seeds = {"abroad": ["secretary of state", "navies"], "home": ["social security"]}
    result = fit_topics(corpus, 2, seed_words=seeds)
    assert result["weights"].sel(topic="abroad")[1:80:2].min() > 0.9
    assert_allclose(apply_topics(result, texts)["weights"], result["weights"])


def test_streams_bags_and_other_processes_count_alike(monkeypatch):
    options = {"lemmas": True, "phrases": True, "split": 40}
    wanted = as_counters(count_terms(TEXTS, **options))
    assert as_counters(count_terms(dask.bag.from_sequence(TEXTS, 30), **options)) == wanted
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.texts._BLOCK_CHARACTERS", 1500)
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.texts.SAMPLE_CHARACTERS", 15_000)
    assert as_counters(count_terms(iter(TEXTS), **options)) == wanted
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.counting._PARALLEL_CHARACTERS", 0)
    assert as_counters(count_terms(TEXTS, **options)) == wanted


def test_a_saved_model_prepares_new_text_as_it_did_its_own(write, tmp_path):
    speeches = ["\n\n".join(TEXTS[i : 80 : 10 if i % 2 else 30]) for i in range(10)]
    frame = pd.DataFrame(
        {"id": list("abcdefghij"), "party": ["left", "right"] * 5, "text": speeches}
    )
    path = write("a.csv", frame.to_csv(index=False))
    ages = pd.DataFrame({"name": list("jihgfedcba"), "age": range(10)})
    corpus = read_corpus(path, lemmas=True, phrases=True, split="paragraphs")
    result = fit_topics(corpus, 2, details=ages)
    assert result["document"].values[:4].tolist() == ["a#1", "a#2", "a#3", "b#1"]
    assert corpus.texts[0][:200] == " ".join(TEXTS[0].split())[:200]
    whole = to_table(result, "whole_weights")
    assert_allclose(
        whole.iloc[0, :2].astype(float), np.average(result["weights"][:3], 0, result["length"][:3])
    )
    assert whole["age"].tolist() == list(range(9, -1, -1))
    assert compare(result, "party").attrs["n_clusters"] == 10
    save_result(result, tmp_path / "m.nc")
    for data in (path, speeches, read_corpus(path), pickle.loads(pickle.dumps(corpus))):
        assert_allclose(
            apply_result(tmp_path / "m.nc", data)["whole_weights"], result["whole_weights"]
        )
    assert_array_equal(apply_result(result, path)["party"], result["party"])
    assert apply_topics(result, ["Pensioned doctoring"])["length"].item() == 2
    with pytest.raises(InputError, match="prepares text in another way"):
        apply_topics(result, pickle.loads(pickle.dumps(count_terms(speeches))))


def test_an_earlier_model_still_counts_pieces_of_numbers():
    tokens = [re.findall(r"\w\w+", text.lower()) for text in TEXTS]
    earlier = fit_topics(tokens, 2)
    del earlier.attrs["tokenizer"], earlier.attrs["preparation"]
    assert "000" in earlier["term"]
    for data in (TEXTS, count_terms(TEXTS)):
        assert_allclose(apply_topics(earlier, data)["weights"], earlier["weights"])


def test_a_second_language_is_named_or_used():
    other = ["Ang mga bata ay nasa paaralan at hindi sila kumain ng tanghalian para sa amin."] * 12
    with pytest.warns(SimplexkitWarning, match="Some of the text seems to be in Tagalog"):
        assert "ang" in count_terms(TEXTS + other).terms
    for languages in ("auto", "en,tagalog"):
        assert {"ang", "the", "paaralan"} & {
            *count_terms(TEXTS + other, stop_words=languages).terms
        } == {"paaralan"}
    german = ["Die Kinder und das Kind sind mit den Kindern in dem Haus und bei den Häusern."] * 12
    mixed = as_counters(count_terms(TEXTS + german, stop_words="auto", lemmas=True))
    assert mixed[-1] == {"kind": 3, "haus": 2}


def test_advice_on_the_size_of_a_corpus():
    assert "too little for 6 topics" in fit_topics(TEXTS[:20], 6).attrs["warnings"]
    assert "--split" in fit_topics([paragraph(i % 2, 600) for i in range(12)], 2).attrs["warnings"]
    assert "documents" not in fit_topics(TEXTS, 2).attrs["warnings"]


def test_one_spelling_in_two_languages_is_one_term():
    german = ["Die Kinder und das Kind sind mit den Kindern in dem Haus bei dem Doctor Navy."] * 12
    corpus = count_terms(TEXTS + german, stop_words="auto", lemmas=True)
    assert as_counters(corpus)[-1]["navy"] == 1
    result = fit_topics(corpus, 3)
    assert_array_equal(apply_topics(result, TEXTS + german)["length"], result["length"])


@pytest.mark.parametrize("version", [2, 3])
def test_a_model_of_each_format_counts_its_own_texts_as_it_did(version):
    saved = load_result(Path(__file__).parents[2] / "saved" / "text" / f"format-{version}.nc")
    again = apply_topics(saved, TEXTS)
    assert_array_equal(again["length"], saved["length"])
    assert_allclose(again["weights"], saved["weights"], atol=1e-6)
