"""XES event logs (IEEE 1849), as process mining writes them. A trace is a run of activities."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from simplexkit.errors import InputError
from simplexkit.extend import Format, warn

from ..._shared.files.paths import open_binary
from ..._shared.reading.source import FileSource


def _recognise(source: FileSource) -> bool:
    return re.match(r"(?s)\s*(<[?!].*?>\s*)*<log\b.*(xes|<trace)", source.start) is not None


def _read(source: FileSource) -> list[list[str | None]]:
    """An activity that is logged as it starts and as it ends is one step, not two."""
    traces = []
    with open_binary(source.path) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.rpartition("}")[2] == "trace":
                events = (
                    {a.get("key"): a.get("value") for a in e} for e in element.iterfind("{*}event")
                )
                traces.append(
                    [
                        (
                            e.get("concept:name"),
                            (e.get("lifecycle:transition") or "complete").lower(),
                        )
                        for e in events
                    ]
                )
                element.clear()
    stages = {stage for trace in traces for _, stage in trace}
    if not any(name for trace in traces for name, _ in trace):
        raise InputError("It has no event with an activity, which XES calls concept:name.")
    if "complete" in stages and len(stages) > 1:
        others = sorted(stages - {"complete"})
        warn(f"Only completed activities are steps. Events marked {others} were left out.")
        stages = {"complete"}
    return [[name for name, stage in trace if stage in stages] for trace in traces]


FORMAT = Format("xes", read=_read, recognise=_recognise, suffixes=(".xes",))
