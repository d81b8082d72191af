"""A zip archive of data files, unpacked for as long as the process runs: cubes are read lazily."""

import atexit
import shutil
import tempfile
import zipfile
from pathlib import Path

from ..files.paths import check_expansion

_DOCUMENT_PARTS = ("[Content_Types].xml", "mimetype")  # office documents are zip archives too


def is_archive(path: Path) -> bool:
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return not any(name in _DOCUMENT_PARTS for name in archive.namelist())


def unpacked(path: Path) -> Path:
    """Its only file; or the header, of a header and its data; or else the folder."""
    found = Path(tempfile.mkdtemp(prefix="simplexkit-"))
    atexit.register(shutil.rmtree, found, ignore_errors=True)
    found /= path.stem
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.filename.startswith("__MACOSX") and Path(member.filename).name[:1] != "."
        ]
        check_expansion(sum(member.file_size for member in members), path)
        found.mkdir()
        archive.extractall(found, members)
    while found.is_dir() and len(inside := list(found.iterdir())) == 1:
        found = inside[0]
    if found.is_file():
        return found
    headers = [file for file in found.iterdir() if file.suffix.lower() in (".hdr", ".imzml")]
    return headers[0] if len(headers) == 1 else found
