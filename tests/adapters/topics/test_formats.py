import anndata
import numpy as np
import pandas as pd
import polars
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit.adapters.results import save_result
from simplexkit.adapters.topics import count_terms, fit_topics, read_corpus, to_anndata

TERMS = ["null", "nan", "007", "हिन्दी", "c#", "last"]


def triplets(counts, order, first):
    return "".join(
        "{} {} {}\n".format(*np.add((d, t)[::order], first), counts[d, t])
        for d, t in zip(*counts.nonzero(), strict=True)
    )


def ldac(counts):
    return "".join(
        " ".join([str(np.count_nonzero(row)), *(f"{t}:{row[t]}" for t in row.nonzero()[0])]) + "\n"
        for row in counts
    )


WRITERS = {
    "a.mtx": lambda c, path: scipy.io.mmwrite(path, sp.coo_array(c)),
    "transposed.mtx": lambda c, path: scipy.io.mmwrite(path, sp.coo_array(c.T * 1.0)),
    "a.npz": lambda c, path: sp.save_npz(path, sp.csr_array(c)),
    "docword.txt": lambda c, path: path.write_text(
        f"9\n6\n{np.count_nonzero(c)}\n{triplets(c, 1, 1)}"
    ),
    "a.dat": lambda c, path: path.write_text(ldac(c)),
    "from0.txt": lambda c, path: path.write_text(triplets(c, 1, 0)),
    "terms_first.txt": lambda c, path: path.write_text(triplets(c, -1, 1)),
    "indexed.csv": lambda c, path: pd.DataFrame(c, columns=TERMS).to_csv(path),
    "plain.tsv": lambda c, path: pd.DataFrame(c, columns=TERMS).to_csv(path, sep="\t", index=False),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_count_formats(tmp_path, write, name, seed):
    counts = np.random.default_rng(seed).poisson(2, (9, 6))
    counts[3], counts[:, 5] = 0, 0  # an empty document, and a last term that is never used
    WRITERS[name](counts, tmp_path / name)
    vocabulary = None if name.endswith("sv") else write("words.txt", "\r\n".join(TERMS))
    corpus = read_corpus(tmp_path / name, vocabulary=vocabulary)
    assert_array_equal(corpus.counts.toarray(), counts)
    assert list(corpus.terms) == TERMS


def test_named_triplets(write):
    corpus = read_corpus(write("tidy.csv", "word,document,n\nnull,b,2\ncat,a,1\ncat,b,4\n"))
    assert (list(corpus.terms), list(corpus.documents)) == (["cat", "null"], ["b", "a"])
    assert_array_equal(corpus.counts.toarray(), [[4, 2], [1, 0]])


TEXTS = ["The cat, the CAT and null 007", "", '"हिन्दी" भाषा: don\'t nan cat']


def check_texts(corpus):
    assert list(corpus.terms) == ["007", "cat", "nan", "null", "भाषा", "हिन्दी"]
    assert_array_equal(corpus.counts.toarray(), [[1, 2, 0, 1, 0, 0], [0] * 6, [0, 1, 1, 0, 1, 1]])


def test_raw_text_forms(tmp_path, write):
    frame = pd.DataFrame({"id": [5, 6, 7], "story": TEXTS, "label": list("aba")})
    check_texts(read_corpus(write("lines.txt", "\n".join(TEXTS))))
    check_texts(read_corpus(write("a.csv", frame.to_csv(index=False))))
    check_texts(read_corpus(write("b.csv", frame.to_csv(sep=";")), text_column="story"))
    check_texts(read_corpus(write("c.tsv", "".join(f"{text}\ttrain\t1\n" for text in TEXTS))))
    for number, text in enumerate(TEXTS):
        write(f"folder/{number}.txt", text)
    check_texts(read_corpus(tmp_path / "folder"))
    assert list(read_corpus(tmp_path / "a.csv").documents) == [5, 6, 7]


def test_one_column_of_text_keeps_its_commas_and_empty_rows(write):
    check_texts(read_corpus(write("a.csv", pd.DataFrame({"text": TEXTS}).to_csv(index=False))))


def test_filters_and_tokens():
    documents = [["New York", "a"], ["New York", "b"], ["b", "c", "New York"]]
    assert list(count_terms(documents, stop_words=["c"], max_df=2).terms) == ["a", "b"]
    assert list(
        count_terms(["x|y y", "x"], tokenizer=lambda t: t.split("|"), min_df=0.9).terms
    ) == ["x"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "1 1 2\n2 3 1\n3 2 1\n", "Either id column"),
        ("a.txt", "1 9 2\n9 3 1\n", "beyond the vocabulary"),
        ("a.txt", "2\n6\n3\n1 1 1\n", "cut short"),
        ("a.txt", "99999999999\n6\n1\n1 1 1\n", "beyond the limit"),
        ("a.dat", "1 0:1\n2 0:1\n1 3:1\n", "Line 2"),
        ("a.dat", "1 6:1\n", "do not fit 6 terms"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate integer general\n3 4 1\n1 1 1\n",
            "vocabulary has 6",
        ),
        ("a.txt", "some words here\n", "takes no vocabulary"),
        ("a.txt", " \n", "empty"),
    ],
)
def test_errors(write, name, text, message):
    with pytest.raises(sk.InputError, match=message):
        read_corpus(write(name, text), vocabulary=TERMS)


RECORDS = ("Cats", "purr and nap"), ("Dogs", "bark")
EXPORTS = {
    "a.ris": ("", "TY  - JOUR\nAU  - Nobody, N\nTI  - {}\nAB  - {}\nER  - \n\n"),
    "wos.txt": ("FN Web of Science\nVR 1.0\n", "PT J\nAU Nobody, N\nTI {}\nAB {}\nER\n\n"),
    "tabs.txt": ("PT\tAU\tTI\tAB\n", "J\tNobody, N\t{}\t{}\n"),
    "pubmed.txt": ("", "PMID- 1\nTI  - {}\nAB  - the\n      {}\nFAU - Nobody, N\n\n"),
    "a.jsonl": ("", '{{"by": "Nobody", "post": {{"text": "{} {}"}}}}\n'),
    "survey.csv": (
        'ResponseId,Q1\nResponse ID,Say more\n"{""ImportId"":""a""}","{""ImportId"":""b""}"\n',
        "R,{} {} the the\n",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_record_is_a_document(write, name, encoding, end):
    text = EXPORTS[name][0] + "".join(EXPORTS[name][1].format(*record) for record in RECORDS)
    corpus = read_corpus(write(name, text.replace("\n", end).encode(encoding)))
    assert list(corpus.terms) == ["bark", "cats", "dogs", "nap", "purr"]
    assert_array_equal(corpus.counts.toarray(), [[0, 1, 0, 1, 1], [1, 0, 1, 0, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@article{key,\n title = {Cats}\n}\n", "BibTeX.*RIS"),
        ("%0 Journal Article\n%T Cats\n", "EndNote"),
        ("".join(f"node{i} node{i + 1} 1\n" for i in range(9)), "edge list"),
        ("TY  - JOUR\nTI  - Cats\n", "cut short"),
    ],
)
def test_what_is_not_prose_is_refused(write, text, message):
    with pytest.raises(sk.InputError, match=message):
        read_corpus(write("a.txt", text))


COUNTS = np.random.default_rng(0).poisson(3, (5, 3))


@pytest.mark.parametrize(
    ("genes", "kind"), [("genes.tsv", ""), ("features.tsv", "\tGene Expression")]
)
def test_cells_are_the_documents(write, tmp_path, genes, kind):
    write(genes, "".join(f"G{i}\t{symbol}{kind}\n" for i, symbol in enumerate("aab")))
    write("barcodes.tsv", "".join(f"cell{i}\n" for i in range(5)))
    scipy.io.mmwrite(tmp_path / "matrix.mtx", sp.coo_array(COUNTS.T))
    for path in (tmp_path, tmp_path / "matrix.mtx"):
        corpus = read_corpus(path)
        assert_array_equal(corpus.counts.toarray(), COUNTS)
        assert (list(corpus.terms), corpus.documents[4]) == (["a", "a-1", "b"], "cell4")


def test_what_pipelines_hold(tmp_path):
    frame = pd.DataFrame(COUNTS, list("vwxyz"), list("abc"))
    expected, cells = fit_topics(frame, 2), anndata.AnnData(frame.astype(float))
    for form in (cells, polars.DataFrame(frame.reset_index().to_dict("list"))):
        assert fit_topics(form, 2)["weights"].equals(expected["weights"])
    bags = [list(enumerate(row)) for row in COUNTS.tolist()]
    assert fit_topics(bags, 2, vocabulary=dict(enumerate("abc")))["topics"].equals(
        expected["topics"]
    )
    assert_array_equal(
        to_anndata(expected, cells[::-1].copy()).obsm["X_topics"], expected["weights"][::-1]
    )
    for _ in range(2):
        save_result(expected, tmp_path / "w.h5ad")
    assert_array_equal(anndata.read_h5ad(tmp_path / "w.h5ad").varm["topics"].T, expected["topics"])
    cells.write_h5ad(tmp_path / "theirs.h5ad")
    with pytest.raises(sk.InputError, match="did not write"):
        save_result(expected, tmp_path / "theirs.h5ad")


def test_languages():
    german = [
        "der Hund und die Katze sind nicht mit dem Vogel",
        "das ist ein Haus von einem Freund",
    ]
    with pytest.warns(sk.SimplexkitWarning, match="--stop-words german"):
        count_terms(german)
    assert list(count_terms(german, stop_words="de").terms) == [
        "freund",
        "haus",
        "hund",
        "katze",
        "vogel",
    ]
    assert list(count_terms(["猫 熊猫 a", "狗"]).terms) == ["熊猫", "狗", "猫"]
    with pytest.warns(sk.SimplexkitWarning, match="no spaces"):
        count_terms(["我们今天去公园散步"])
    with pytest.warns(sk.SimplexkitWarning, match="No installed font"):
        sk.extend.style.fonts_for(["\U00016fe4\U0001e4d0"])


@pytest.mark.parametrize(("first", "last"), [("TY  - JOUR", "ER  - "), ("PMID- 1", "")])
def test_records_that_a_word_processor_has_saved(write, first, last):
    text = f"{first}\nTI\xa0 - rivers\nAB  \u2013 floods\n{last}\n"
    assert sorted(read_corpus(write("r.txt", 2 * text)).terms) == ["floods", "rivers"]
