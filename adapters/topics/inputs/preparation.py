"""How text becomes terms: what is learnt from a sample, and is then done to every block."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ..._shared.data.types import Names
from .languages import (
    check_languages,
    check_spacing,
    has_stemmer,
    languages_named,
    recognised,
    stems,
    stop_list,
    stop_word_table,
)
from .passages import Split
from .phrases import find_phrases, joined, occurrences, usual_phrases
from .words import BREAK, Tokenizer, Words, tokenize

StopWords = str | Iterable[str] | None


def _renamed(words: Words, new: Names, codes: Names | None = None) -> Words:
    """``new`` has a name for each code. Those that are the same become one."""
    numbers, vocabulary = pd.factorize(new)
    renumbered = np.r_[numbers, BREAK].astype(np.int32)[words.codes if codes is None else codes]
    return replace(words, codes=renumbered, vocabulary=vocabulary)


@dataclass(frozen=True)
class Preparation:
    """All that a model must remember. With ``lemmas``, phrases and ``stopped`` are of stems."""

    languages: list[str] = field(default_factory=lambda: ["english"])
    lemmas: bool = False
    split: Split = None
    phrases: dict[str, str | None] = field(default_factory=dict)  # a stopped one has no name
    stopped: list[str] = field(default_factory=list)  # only with lemmas: other forms must not count
    stopped_stems: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, attrs: Mapping[str, object]) -> Preparation:
        return cls(**json.loads(str(attrs.get("preparation", "{}"))))

    def as_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @property
    def changes_counts(self) -> bool:
        return bool(self.lemmas or self.phrases or self.split)

    def stemmed(self, words: Words) -> Words:
        """Each document by the language of which it has the most stop words."""
        if not self.lemmas:
            return words
        codes, size = words.codes, len(words.vocabulary)
        if len(self.languages) > 1:
            own = (words.counts() @ stop_word_table(words.vocabulary, self.languages)).argmax(
                axis=1
            )
            codes = np.where(codes == BREAK, BREAK, codes + size * own[words.documents])
        # A stop word stays as it is, since its stem may be that of a word that counts.
        is_stopped = np.tile(pd.Index(words.vocabulary).isin(self.stopped), len(self.languages))
        found = np.array(
            [s for name in self.languages for s in stems(words.vocabulary, name)], object
        )
        found[is_stopped] = np.tile(words.vocabulary, len(self.languages))[is_stopped] + "'"
        return _renamed(words, found, codes)

    def terms_in(self, words: Words) -> tuple[Words, pd.DataFrame]:
        """The terms in place of the words; and, with lemmas, the uses of each stem's forms."""
        terms = self.stemmed(words)
        if self.phrases:
            terms = joined(
                terms, [phrase.split(" ") for phrase in self.phrases], self.phrases.values()
            )
        if not self.lemmas:
            return terms, pd.DataFrame()
        kept = np.array([t[-1:] not in ("'", "") for t in terms.vocabulary], bool)
        kept &= ~pd.Index(terms.vocabulary).isin(self.stopped_stems)
        terms = replace(terms, codes=np.where(np.r_[kept, False][terms.codes], terms.codes, BREAK))
        at, size = terms.codes != BREAK, len(words.vocabulary)
        pairs = pd.Series(terms.codes[at].astype(np.int64) * size + words.codes[at]).value_counts()
        stem, form = np.divmod(pairs.index.to_numpy(), size)
        forms = {"stem": terms.vocabulary[stem], "form": words.vocabulary[form]}
        return terms, pd.DataFrame(forms).assign(uses=pairs.to_numpy())


def language_of(settings: Mapping[str, object]) -> str | None:
    """The main one, if the terms were counted from text."""
    return Preparation.of(settings).languages[0] if "min_df" in settings else None


def _phrase_names(
    words: Words, terms: Words, runs: Sequence[tuple[int, ...]]
) -> dict[str, str | None]:
    """From each phrase's stems to the way in which it is most often written."""
    names: dict[str, str | None] = {}
    for length in sorted(set(map(len, runs))):
        some = np.array([run for run in runs if len(run) == length])
        starts, which = occurrences(terms, some)
        written = pd.DataFrame(words.codes[starts[:, None] + np.arange(length)]).assign(which=which)
        tally = written.value_counts().reset_index().to_numpy()
        forms = (
            (-count, " ".join(map(str, words.vocabulary[codes])), run)
            for *codes, run, count in tally.tolist()
        )
        for _, form, run in sorted(forms):
            names.setdefault(" ".join(map(str, terms.vocabulary[some[run]])), form)
    return dict(sorted(names.items()))


@dataclass(frozen=True)
class Learnt:
    preparation: Preparation
    stopped: frozenset[str]
    usual_phrases: dict[str, str]
    stop_word_source: str


def _without_lemmas(languages: Sequence[str]) -> None:
    if lacking := [name.title() for name in languages if not has_stemmer(name)]:
        warn(f"No rules for the forms of words are known in {lacking[0]}, so they stay apart.")


def learn(
    tokenizer: Tokenizer,
    words: Words,
    stop_words: StopWords,
    extra: Iterable[str],
    wanted: Preparation,
    *,
    phrases: bool,
) -> Learnt:
    """``words`` are those of the sample."""
    counts, is_text = words.counts(), all(isinstance(word, str) for word in words.vocabulary)
    if not is_text and (wanted.lemmas or phrases):
        raise InputError("lemmas and phrases need tokens that are text. Leave them out.")
    check_spacing(words.vocabulary, counts.sum(axis=0))
    found, used = recognised(counts, words.vocabulary), list[str]()
    own = {spelt for word in extra for spelt in (word, word.lower())}
    if isinstance(stop_words, str):
        used = (found or ["english"]) if stop_words == "auto" else languages_named(stop_words)
        check_languages(found, used)
    else:
        own |= set(() if stop_words is None else stop_words)
    languages = found or used or ["english"]
    stopped = frozenset(own.union(*map(stop_list, used)))
    # What the tokeniser would cut up, such as "United States" or "e-mail", is a phrase.
    cut = [[*tokenizer(word)] for word in sorted(own, key=str) if isinstance(word, str)]
    stopped |= {parts[0] for parts in cut if len(parts) == 1 and tokenizer is tokenize}
    prepared = replace(wanted, languages=languages)
    removed = [" ".join(parts) for parts in cut if len(parts) > 1]
    if wanted.lemmas:
        _without_lemmas(languages)
        prepared = replace(prepared, stopped=sorted(stopped))
        singles = [parts[0] for parts in cut if len(parts) == 1]
        prepared = replace(
            prepared, stopped_stems=sorted({s for n in languages for s in stems(singles, n)})
        )
        removed = [
            " ".join(w + "'" if w in stopped else stems([w], name)[0] for w in phrase.split(" "))
            for phrase in removed
            for name in languages
        ]
    prepared = replace(prepared, phrases=dict.fromkeys(removed))
    source = ", ".join(map(str.title, used)) or ("our own" if own else "no")
    if not is_text:
        return Learnt(prepared, stopped, {}, source)
    # Phrases for the reader are of words as they are written.
    counting = (
        prepared
        if phrases
        else Preparation(phrases=dict.fromkeys(" ".join(p) for p in cut if len(p) > 1))
    )
    terms = counting.stemmed(words)
    if counting.phrases:
        terms = joined(
            terms, [phrase.split(" ") for phrase in counting.phrases], counting.phrases.values()
        )
    never = stopped.union(*map(stop_list, found), counting.stopped_stems)
    is_content = np.array(
        [
            w[-1:] != "'" and w not in never and not w.isdigit() and " " not in w
            for w in terms.vocabulary
        ],
        bool,
    )
    runs = find_phrases(terms, is_content)
    if not phrases:
        return Learnt(prepared, stopped, usual_phrases(terms, runs), source)
    named = _phrase_names(words, terms, list(runs))
    return Learnt(replace(prepared, phrases=named | prepared.phrases), stopped, {}, source)
