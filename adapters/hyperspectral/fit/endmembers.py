"""A scene's endmembers: hunted, or given and checked."""

from dataclasses import replace

import numpy as np

from simplexkit import diagnose
from simplexkit.errors import InputError
from simplexkit.extend import Found, VertexStep, WeightSolver, check_count, group_means

from ..._shared.data.types import Names
from .abundances import Mixing
from .library import scale_cautions, shade_among
from .survey import Mosaic


def given_endmembers(mosaic: Mosaic, mixing: Mixing, names: Names | None) -> Found:
    """Spectra that are all the endmembers, or all the members of their classes."""
    spectra, cautions = mixing.spectra, []
    if mixing.classes is not None:
        spectra = group_means(spectra, np.ones(len(spectra)), mixing.classes)[0]
    check_count("The number of endmembers", len(spectra) + mixing.shade)
    if mixing.model in ("scaled", "normalized") and (dark := shade_among(spectra)).any():
        name = dark.argmax() if names is None else repr(names[dark.argmax()])
        cautions.append(
            f"The endmember {name} is so dark that it can only be shade, which model="
            f"{mixing.model!r} already allows for. Remove it, or use model='linear'."
        )
        if not spectra[dark].any():
            raise InputError(cautions[0])
    on_plane = mixing.model in ("linear", "auto") and not mixing.shade
    if not WeightSolver(spectra, sum_to_one=on_plane).independent:
        raise InputError(
            f"The {len(spectra)} endmembers are not independent on the {spectra.shape[1]} usable "
            "bands, so abundances would not be unique. Remove a redundant one or, if several are "
            "of one material, give their classes."
        )
    assert mosaic.summary is not None
    sample = mosaic.summary.sample
    diagnostics = diagnose(sample.rows.values, spectra, sample_weight=sample.inflation)
    # Known spectra need no pure pixels to vouch for them.
    found = Found(spectra, {"method": "known"}, replace(diagnostics, warnings=()))
    return found.warning(*cautions, *scale_cautions(spectra, sample.rows.values))


def hunted_endmembers(mosaic: Mosaic, count: int | None, step: VertexStep, is_table: bool) -> Found:
    neighbours = mosaic.neighbours
    # A single line is a list of spectra.
    is_image = not is_table and all(min(scene.data.shape[:2]) > 1 for scene in mosaic.scenes)
    if neighbours is not None and is_image and neighbours.are_alike():
        step = step.with_neighbours(
            neighbours.index,
            homogeneity=neighbours.homogeneity(),
            corroborated=neighbours.are_corroborated(),
            n_shared_factors=neighbours.n_shared_factors(),
        )
    try:
        return step.naming(np.flatnonzero(mosaic.bands)).run(mosaic.rows, count)
    except InputError as error:
        if not is_table:
            raise
        raise InputError(
            f"{error} It was taken for a table of spectra; a cube has three dimensions."
        ) from error
