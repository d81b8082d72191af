"""Topics back into an AnnData."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.data.domains import domain_of
from .. import DOMAIN
from ..inputs.corpus import unique_names

if TYPE_CHECKING:
    from anndata import AnnData


def to_anndata(result: xr.Dataset, data: AnnData, *, key: str = "topics") -> AnnData:
    """Write topics into an AnnData. Cells and genes are matched by name.

    The weights go in ``obsm["X_topics"]``, the topics in ``varm["topics"]``, and each cell's main
    topic in ``obs["topics"]``.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    data : AnnData
        It is changed in place.
    key : str
        The name to use in place of "topics".

    Returns
    -------
    AnnData
        ``data`` itself.
    """
    domain_of(result, DOMAIN)
    places = []
    for dim, names in (("document", data.obs_names), ("term", data.var_names)):
        places.append(pd.Index(unique_names(result[dim].values)).get_indexer(unique_names(names)))
    cells, genes = places
    if (cells < 0).any():
        raise InputError(
            f"{np.sum(cells < 0)} cells, such as {data.obs_names[cells < 0][0]!r}, are not in the "
            "result. Pass the data that was fitted, or weigh these with apply_topics."
        )
    weights = result["weights"].values[cells]
    main = np.where(np.isnan(weights[:, 0]), -1, np.nan_to_num(weights).argmax(axis=1))
    data.obsm[f"X_{key}"] = weights
    data.varm[key] = np.where(genes[:, None] >= 0, result["topics"].values.T[genes], 0.0)
    data.obs[key] = pd.Categorical.from_codes(
        main, pd.Index(map(str, result["topic"].values), dtype=object)
    )
    return data
