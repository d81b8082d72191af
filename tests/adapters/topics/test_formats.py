import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit.adapters.topics import count_terms, read_corpus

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
