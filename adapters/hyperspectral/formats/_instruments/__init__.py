"""Instruments' own formats: for each name, how to recognise it and how to read its spectra."""

from .bruker_renishaw import is_opus, is_wdf, read_opus, read_wdf
from .field import is_asd, is_sed, is_sig, read_asd, read_sed, read_sig
from .imzml import is_imzml, read_imzml
from .jcamp import is_jcamp, read_jcamp
from .omnic import is_omnic, read_omnic
from .perkin_elmer import is_perkin_elmer, read_perkin_elmer
from .spc import is_spc, read_spc

INSTRUMENTS = {
    "asd": (is_asd, read_asd),
    "imzml": (is_imzml, read_imzml),
    "jcamp": (is_jcamp, read_jcamp),
    "omnic": (is_omnic, read_omnic),
    "opus": (is_opus, read_opus),
    "perkin-elmer": (is_perkin_elmer, read_perkin_elmer),
    "sed": (is_sed, read_sed),
    "sig": (is_sig, read_sig),
    "spc": (is_spc, read_spc),
    "wdf": (is_wdf, read_wdf),
}
