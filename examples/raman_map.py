"""From a Raman map, as an instrument exports it, to a report."""

import numpy as np

from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.report import write_report

rng, shift = np.random.default_rng(0), np.linspace(200, 1800, 320)
peaks = [(465, 1085), (640, 1330), (1000, 1600)]
pure = np.array([sum(1 / (1 + ((shift - at) / 12) ** 2) for at in own) for own in peaks])
y, x = np.mgrid[0:32:2, 0:40:2].reshape(2, -1)
amounts = np.exp(-((np.c_[x - 4, x - 35, x - 20] ** 2 + np.c_[y - 4, y - 6, y - 28] ** 2) / 120))
spectra = amounts / amounts.sum(axis=1, keepdims=True) @ pure
spectra += rng.uniform(0, 2, (len(x), 1)) * np.exp(-shift / 900)  # fluorescence
spectra += rng.normal(scale=0.01, size=spectra.shape)
header = "Laser\t532 nm\nX\tY\t" + "\t".join(f"{value:.1f} cm-1" for value in shift)
np.savetxt("map.txt", np.c_[x, y, spectra], "%.4f", "\t", header=header, comments="")

cube = open_cube("map.txt")
result = unmix(cube, 3, baseline="arpls")
write_report(result, "map.html", title="A Raman map")
print(
    dict(cube.sizes), result["endmembers"].swap_dims(band="wavenumber").idxmax("wavenumber").values
)
