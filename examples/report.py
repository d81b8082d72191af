"""The README's report: a simulated landscape of four materials, as a page to explore."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.special import softmax

from simplexkit import simulate
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.report import write_report

rng, materials = np.random.default_rng(3), simulate.cube()
fields = gaussian_filter(rng.normal(size=(110, 120, 4)), (7, 7, 0))
pixels = softmax(2.5 * fields / fields.std(), axis=2) @ materials.endmembers
cube = xr.DataArray(
    pixels + rng.normal(scale=0.02, size=pixels.shape),
    {"wavelength": ("band", materials.wavelengths, {"units": "nm"})},
    ("y", "x", "band"),
)
write_report(unmix(cube), "landscape.html", data=cube, title="A simulated landscape")
