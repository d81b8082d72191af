"""Files that a domain may be given but cannot read: what each is, and what to do with it."""

import re

from .source import FileSource

_AS_TABLE = "Export it as CSV."
_AS_TEXT = "Save its text as .txt."
_BINARY = {
    rb"\x80[\x04\x05]\x95|\x80[\x02-\x05][c}\](]": (
        "a pickle, which can run code and is never loaded",
        "Load it yourself, and pass the object to the Python function.",
    ),
    rb"%PDF-": ("a PDF", _AS_TEXT),
    rb"PK\x03\x04": ("a zip archive or an office document", "Unpack it, or export it as CSV."),
    rb"\xd0\xcf\x11\xe0": ("an old office document", _AS_TABLE),
    rb"(?s:.{257})ustar": ("a tar archive", "Unpack it first."),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or zstd archive", "Unpack it first."),
    rb"SQLite format 3": ("an SQLite database", _AS_TABLE),
    rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]": ("R data", "Save it from R with write.csv."),
    rb"\$FL[23]@": ("an SPSS file", _AS_TABLE),
    rb"<stata_dta>": ("a Stata file", _AS_TABLE),
    rb"[\x05\x06]V6\d{3}|\x05DATE:": ("a UCINET data set", "Export it as Pajek or an edge list."),
    rb"Spectral Exte File": ("an OMNIC series or map", "Export it as ENVI, or as .spa files."),
    rb"WIT_PR": ("a WITec project", "Export its spectra as text or as a MATLAB file."),
    rb"ARROW1": ("an Arrow or Feather file", "Save it as Parquet or CSV."),
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0\xe1]|GIF8[79]a": ("a picture", "Give the data that it shows."),
}
_TEXT = {
    r"<!doctype html|<html\b": ("a web page, perhaps of a failed download", _AS_TEXT),
    r"<\?xml\b": ("XML", _AS_TABLE),
    r"\{\\rtf": ("rich text", _AS_TEXT),
    r"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull."),
    (
        r"(%[^\n]*\n\s*)*@(article|book|inproceedings|misc|comment|string|\w*thesis|"
        r"incollection)\s*\{"
    ): (
        "BibTeX",
        "Export it as RIS.",
    ),
    r"%0 \w[^\n]*\n%[A-Z0-9] ": ("an EndNote export", "Export it as RIS."),
    r"Scopus\s*\nEXPORT DATE": ("a Scopus plain-text export", "Export it as RIS or CSV."),
    r"From \S+ [^\n]*\d{4}\n[\w-]+: ": (
        "a mailbox",
        "Save each message's text as a file in a folder.",
    ),
    r"WEBVTT|\d+\n\d\d:\d\d:\d\d[,.]\d+ -->": ("subtitles", _AS_TEXT),
    r"(%[^\n]*\n\s*)*@relation\b": ("an ARFF file", _AS_TABLE),
    r"dl[\s,]+n[rc]?\s*=": ("a UCINET DL file", "Export it as Pajek or an edge list."),
    r"nodedef>": ("a GDF file", "Export it as GEXF or GraphML."),
    r"\(tlp ": ("a Tulip file", "Export it as GML."),
    r"##fileformat=VCF|>\S[^\n]*\n[ACGTUN]{30}": (
        "genetic sequence data",
        "Make a table of counts from it.",
    ),
    r"##TITLE\s*=": ("a JCAMP-DX spectrum", _AS_TABLE),
    r"(strict\s+)?(di)?graph(\s+[\w\"]+)?\s*\{": ("a Graphviz file", "Convert it with gv2gml."),
}


def foreign_kind(source: FileSource) -> tuple[str, str]:
    """What a file seems to be and how to convert it; two empty strings if nothing tells."""
    if source.container:
        return "", ""
    for mark, verdict in _BINARY.items():
        if re.match(mark, source.head):
            return verdict
    start = source.start.lstrip()
    return next((v for mark, v in _TEXT.items() if re.match(mark, start, re.I)), ("", ""))
