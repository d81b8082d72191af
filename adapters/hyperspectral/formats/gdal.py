"""Any other raster that GDAL opens: JPEG 2000, VRT, ERDAS, R's raster and more."""

from __future__ import annotations

from importlib.util import find_spec

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ._raster import check_rasterio, open_raster
from .geotiff import open_tiff

# Formats with a reader of their own, or with a sidecar that has misled GDAL.
_NOT_THESE = {"ENVI", "EHdr", "PAux", "XYZ", "netCDF", "HDF5", "HDF5Image", "Zarr", "GTiff"}
_TEXT_STARTS = ("<vrtdataset", "[general]", "ncols")  # other text may describe a web service


def _recognise(source: FileSource) -> bool:
    text = source.start.lstrip().lower()
    if (
        source.path.is_dir()
        or not source.head
        or (text and not text.startswith(_TEXT_STARTS) and source.suffix != ".grd")
    ):
        return False
    if find_spec("rasterio") is None:
        return source.reject("Other rasters need GDAL: pip install 'simplexkit[geo]'.")
    try:
        with open_raster(source.path) as file:
            return file.count > 0 and file.driver not in _NOT_THESE
    except check_rasterio().errors.RasterioError:
        return False


FORMAT = Format("gdal", read=open_tiff, recognise=_recognise, evidence=Evidence.LAYOUT)
