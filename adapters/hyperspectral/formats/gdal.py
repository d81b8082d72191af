"""Any other raster that GDAL opens: JPEG 2000, VRT, ERDAS, R's raster and more."""

from __future__ import annotations

from importlib.util import find_spec

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ._raster import check_rasterio, open_raster
from .geotiff import open_tiff

# Formats with a reader of their own, or with a sidecar that has misled GDAL.
_NOT_THESE = {"ENVI", "EHdr", "PAux", "XYZ", "netCDF", "HDF5", "HDF5Image", "Zarr", "GTiff"}
# Other text may describe a web service, which GDAL would call.
_TEXT_STARTS = ("<vrtdataset", "[general]", "ncols", "datasetheader begin", "object = isiscube")
_ESRI_SUFFIXES = (".bil", ".bip", ".bsq", ".flt")


def _is_pds4(source: FileSource) -> bool:
    return "<Product_Observational" in source.start and "pds.nasa.gov/pds4" in source.start


def _recognise(source: FileSource) -> bool:
    text = source.start.lstrip().lower()
    if (
        source.path.is_dir()
        or not source.head
        or (
            text
            and not text.startswith(_TEXT_STARTS)
            and source.suffix != ".grd"
            and not _is_pds4(source)
        )
    ):
        return False
    if find_spec("rasterio") is None:
        return source.reject("Other rasters need GDAL: pip install 'simplexkit[geo]'.")
    try:
        with open_raster(source.path) as file:
            is_esri = file.driver == "EHdr" and source.suffix in _ESRI_SUFFIXES
            return file.count > 0 and (is_esri or file.driver not in _NOT_THESE)
    except check_rasterio().errors.RasterioError:
        return False


def _is_esri(source: FileSource) -> bool:
    """Its header has the name of an ENVI one, so it must be asked for first."""
    header = source.path.with_suffix(".hdr")
    if source.suffix not in _ESRI_SUFFIXES or not header.is_file():
        return False
    return not header.read_bytes().lstrip().upper().startswith(b"ENVI") and _recognise(source)


FORMATS = [
    Format("esri", read=open_tiff, recognise=_is_esri, evidence=Evidence.PRODUCT),
    Format("gdal", read=open_tiff, recognise=_recognise, evidence=Evidence.LAYOUT),
    Format(
        "pds4", read=open_tiff, recognise=lambda source: _is_pds4(source) and _recognise(source)
    ),
]
