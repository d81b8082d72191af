"""Topics for pyLDAvis."""

from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import require

from ..._shared.data.domains import domain_of
from .. import DOMAIN

_FLOOR = 1e-12  # pyLDAvis takes logarithms of the probabilities


def to_pyldavis(result: xr.Dataset) -> Any:
    """Prepare a result for ``pyLDAvis.display`` or ``pyLDAvis.save_html``.

    Empty documents and unused terms are left out. pyLDAvis numbers the topics from 1.

    Parameters
    ----------
    result : Dataset
        The result of a fit.

    Returns
    -------
    pyLDAvis.PreparedData
        What pyLDAvis draws.
    """
    domain_of(result, DOMAIN)
    ldavis = require("pyLDAvis", extra="ldavis", purpose="Exporting topics")
    result = result.isel(
        document=result["weights"].notnull().all("topic").values,
        term=result["frequency"].values > 0,
    )
    topics, lengths = np.maximum(result["topics"].values, _FLOOR), result["length"].values
    return ldavis.prepare(
        topics / topics.sum(axis=1, keepdims=True),
        result["weights"].values,
        lengths,
        [str(term) for term in result["term"].values],
        result["frequency"].values * lengths.sum(),
        R=min(30, result.sizes["term"]),
        # From numpy 2.5 its eigenvectors come as complex numbers, which it cannot save.
        mds=lambda laws: np.real(ldavis.js_PCoA(laws)),
        sort_topics=False,
        n_jobs=1,
    )
