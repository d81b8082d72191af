"""Check a wheel against its checkout. Run with the Python that it is installed in."""

import importlib
import importlib.util
import sys
import zipfile
from pathlib import Path

wheel, checkout = map(Path, sys.argv[1:])
shipped = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
expected = {"simplexkit/py.typed"}
for folder, prefix in (("simplexkit", ""), ("adapters", "simplexkit/")):
    sources = (f for end in ("py", "css", "js") for f in (checkout / folder).rglob(f"*.{end}"))
    expected |= {prefix + source.relative_to(checkout).as_posix() for source in sources}
if shipped != expected:
    sys.exit(f"The wheel and the source differ in: {sorted(shipped ^ expected)}")
if importlib.util.find_spec("adapters") is not None:
    sys.exit("The wheel installs a top-level 'adapters'.")
# Each imports without any extra.
for name in sorted(name for name in expected if name.endswith(".py")):
    importlib.import_module(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
print(f"The wheel holds all {len(expected)} files, and they import.")
