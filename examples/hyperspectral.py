"""Unmix a cube, save the result, and apply its endmembers to a second scene."""

import xarray as xr

from simplexkit import metrics, simulate
from simplexkit.adapters import plot
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.results import load_result, save_result

scene = simulate.cube(n_endmembers=4)  # with a file: cube = open_cube("scene.hdr")
cube = xr.DataArray(scene.cube, {"wavelength": ("band", scene.wavelengths)}, ("y", "x", "band"))

result = unmix(cube, 4)
angle = metrics.spectral_angle(result["endmembers"], scene.endmembers)
print(f"The endmembers are {angle:.2f} degrees from the truth.")
plot.endmember_spectra(result).figure.savefig("endmembers.png")
save_result(result, "scene.nc")

fewer_bands = cube.isel(band=slice(10, 80))
print(unmix(fewer_bands, endmembers=load_result("scene.nc"))["abundances"].mean(["y", "x"]).values)
