"""DESIS, by its SPECTRAL_IMAGE file."""

from simplexkit.extend import Evidence, Format

from ._dlr import is_product, open_product

_TAGS = "wavelengthCenterOfBand", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand"

FORMAT = Format(
    "desis",
    read=lambda source: open_product(source, "band", _TAGS),
    recognise=lambda source: is_product(source) and "DESIS" in source.path.name.upper(),
    evidence=Evidence.PRODUCT,
)
