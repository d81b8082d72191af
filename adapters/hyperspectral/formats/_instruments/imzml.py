"""imzML (Schramm et al. 2012): mass spectra of an image, whose numbers are in an .ibd file."""

from __future__ import annotations

from xml.etree import ElementTree

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ...._shared.reading.source import FileSource
from ...inputs.spectra import as_spectra
from .._samples import on_grid
from .binary import content_of, numbers_at

# The terms of its controlled vocabularies.
_MASSES, _INTENSITIES, _ZLIB = "MS:1000514", "MS:1000515", "MS:1000574"
_X, _Y, _OFFSET, _LENGTH = "IMS:1000050", "IMS:1000051", "IMS:1000102", "IMS:1000103"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_TYPES |= {"IMS:1000141": "<i4", "IMS:1000142": "<i8"}

_Terms = dict[str, str]


def is_imzml(source: FileSource) -> bool:
    return b"<mzML" in source.head and b"IMS:" in source.head


def _terms(element: ElementTree.Element, groups: dict[str, _Terms]) -> _Terms:
    found = {p.get("accession", ""): p.get("value", "") for p in element.iterfind(".//{*}cvParam")}
    for reference in element.iterfind("{*}referenceableParamGroupRef"):
        found |= groups[reference.get("ref", "")]
    return found


def _array(content: bytes, arrays: list[_Terms], kind: str) -> Floats:
    terms = next(each for each in arrays if kind in each)
    if _ZLIB in terms:
        raise InputError("It is imzML with compressed arrays. Export it without compression.")
    dtype = next(dtype for term, dtype in _TYPES.items() if term in terms)
    return numbers_at(content, int(terms[_OFFSET]), int(terms[_LENGTH]), dtype)


def read_imzml(source: FileSource) -> xr.DataArray:
    beside = [p for p in (source.path.with_suffix(s) for s in (".ibd", ".IBD")) if p.is_file()]
    if not beside:
        raise InputError(f"Its numbers are in {source.path.stem}.ibd. Put that file beside it.")
    root, content = ElementTree.fromstring(content_of(source)), beside[0].read_bytes()
    groups = {
        g.get("id", ""): _terms(g, {}) for g in root.iterfind(".//{*}referenceableParamGroup")
    }
    axis, values, places = None, [], []
    for spectrum in root.iterfind(".//{*}spectrum"):
        arrays = [_terms(each, groups) for each in spectrum.iterfind(".//{*}binaryDataArray")]
        masses, terms = _array(content, arrays, _MASSES), _terms(spectrum, groups)
        if not np.array_equal(masses, axis := masses if axis is None else axis):
            raise InputError(
                "It is imzML in which each pixel has masses of its own. Bin them, and export it "
                "in the continuous mode."
            )
        values.append(_array(content, arrays, _INTENSITIES))
        places.append((int(terms[_Y]), int(terms[_X])))
    spectra = on_grid(as_spectra(values, range(len(values)), axis=axis), *np.transpose(places))
    spectra.encoding["sources"] = beside[:1]
    return spectra
