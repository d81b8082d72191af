"""Which terms a corpus keeps, and what each stem is called."""

from __future__ import annotations

import json
from dataclasses import dataclass, field

import pandas as pd

from simplexkit.errors import InputError

_DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF = 100, 5  # a small corpus cannot spare its rare words
_COMMON_SHARE = 0.95  # a term in more of the documents than this tells them nothing
_USUAL_FORM = 0.2  # of the uses of a stem's commonest form
_PARTS_AT_ONCE = 8  # tallies that are held before they are added up


def _summed_forms(forms: pd.DataFrame) -> pd.DataFrame:
    return forms.groupby(["stem", "form"], sort=False, as_index=False).sum()


@dataclass
class Tally:
    """The documents and uses of each term, and the uses of its forms, summed as blocks arrive."""

    terms: list[pd.DataFrame] = field(default_factory=list)
    forms: list[pd.DataFrame] = field(default_factory=list)
    n_documents: int = 0

    def add(self, n_documents: int, terms: pd.DataFrame, forms: pd.DataFrame) -> None:
        self.n_documents += n_documents
        self.terms.append(terms)
        self.forms += [forms] * bool(len(forms))
        if len(self.terms) > _PARTS_AT_ONCE:
            self.summed()
            self.forms = [_summed_forms(pd.concat(self.forms))] if self.forms else []

    def summed(self) -> pd.DataFrame:
        if not any(map(len, self.terms)) and not self.n_documents:
            raise InputError("The 0 document(s) hold no words.")
        self.terms = [pd.concat(self.terms).groupby(level=0).sum()]
        return self.terms[0]

    def names(self, stems: pd.Index) -> pd.Index:
        """The shortest of each stem's usual forms. A phrase has its name already.

        In two languages one spelling can have two stems, so names may repeat.
        """
        if not self.forms:
            return stems
        forms = pd.concat(self.forms)
        forms = _summed_forms(forms[stems.get_indexer(forms["stem"]) >= 0])
        forms = forms[~forms["stem"].str.contains(" ")]
        forms = forms[forms["uses"] >= _USUAL_FORM * forms.groupby("stem")["uses"].transform("max")]
        forms = forms.assign(length=forms["form"].str.len()).sort_values(["length", "form"])
        named = forms.drop_duplicates("stem").set_index("stem")["form"].reindex(stems)
        return pd.Index(named.fillna(stems.to_series()), dtype=object)


def _n_documents(name: str, limit: float, total: int) -> float:
    if limit < 0 or (isinstance(limit, float) and limit > 1):
        raise InputError(
            f"{name} must be a number of documents or a share from 0 to 1, not {limit}."
        )
    return limit * total if isinstance(limit, float) else limit


def filtered_terms(
    counted: Tally,
    stopped: frozenset[str],
    min_df: float | None,
    max_df: float | None,
    *,
    stems: bool,
) -> tuple[pd.Index, pd.Index, dict[str, object]]:
    """The terms that are kept, those that are too rare or too common, and the settings.

    Among ``stems``, the stop words are gone already.
    """
    tally, n = counted.summed(), counted.n_documents
    if tally.empty:
        raise InputError(f"The {n} document(s) hold no words.")
    if min_df is None:
        min_df = min(1 + n // _DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF)
    if max_df is None:
        max_df = _COMMON_SHARE if n >= _DOCUMENTS_PER_MIN_DF else 1.0
    wanted = ~tally.index.isin(() if stems else stopped)
    keep = wanted & tally["documents"].between(
        _n_documents("min_df", min_df, n), _n_documents("max_df", max_df, n)
    )
    if not keep.any():
        raise InputError(
            f"None of the {len(tally)} terms passed the filters. Lower min_df (now {min_df}), "
            f"raise max_df (now {max_df}), or use fewer stop words."
        )
    settings: dict[str, object] = {
        "min_df": min_df,
        "max_df": max_df,
        "n_stop_words": len(stopped),
        "n_filtered_terms": int((~keep).sum()),
        "filtered_share": float(1 - tally["uses"][keep].sum() / tally["uses"][wanted].sum()),
        "stop_words": json.dumps(sorted(stopped), ensure_ascii=False),
    }
    kept, others = tally.index[keep], tally.index[wanted & ~keep]
    return pd.Index(kept, dtype=object), pd.Index(others, dtype=object), settings
