"""EnMAP, by its SPECTRAL_IMAGE file."""

from simplexkit.extend import Evidence, Format

from ._dlr import is_product, open_product

_TAGS = "wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand"

FORMAT = Format(
    "enmap",
    read=lambda source: open_product(source, "bandID", _TAGS),
    recognise=lambda source: is_product(source) and "DESIS" not in source.path.name.upper(),
    evidence=Evidence.PRODUCT,
)
