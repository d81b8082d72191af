"""What the report lets its reader explore, as data for the page's script.

A view's ``explore`` yields any of `cards`, `finder`, an image and a graph. Each keeps within a
budget, so that a page stays small whatever the input.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats

from ...data.names import short as short
from ...data.types import Names

_FINDER_BYTES, _SHOWN_WEIGHTS = 900_000, 4
_TEXT_BYTES, _INDEX_BYTES, _LEAST_EXCERPT = 600_000, 800_000, 30
IMAGE_BYTES = 1_300_000


def as_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def as_json(value: object) -> str:
    """Safe inside a script element, whatever text it holds."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c").encode(errors="replace").decode()


def bars(
    title: str, names: Iterable[object], values: Iterable[float], unit: str = "%"
) -> dict[str, object]:
    scale = 100 if unit == "%" else 1
    rows = [
        [short(name), float(f"{scale * value:.3g}")]
        for name, value in zip(names, values, strict=True)
    ]
    return {"title": title, "bars": rows, "unit": unit}


def items(
    title: str, names: Iterable[object], texts: Iterable[str] | None = None
) -> dict[str, object]:
    names = list(map(short, names))
    return {
        "title": title,
        "items": list(zip(names, [""] * len(names) if texts is None else texts, strict=True)),
    }


def cards(
    title: str, captions: Iterable[str], contents: Iterable[list[dict[str, object]]]
) -> dict[str, object]:
    """Pick a component, and see its `bars` and `items`."""
    return {
        "kind": "cards",
        "title": title,
        "captions": list(map(short, captions)),
        "cards": list(contents),
    }


def percentages(weights: Floats) -> list[int]:
    """A row's leading components, each followed by its percentage."""
    leading = np.argsort(-weights, kind="stable")[:_SHOWN_WEIGHTS]
    return [x for k in leading if weights[k] >= 0.005 for x in (int(k), round(100 * weights[k]))]


def finder(
    noun: str, names: Names, weights: Floats, priority: Floats | None = None
) -> dict[str, object]:
    """Find a row by name, and see its weights. Of too many, those of most ``priority`` are kept."""
    order = np.arange(len(names)) if priority is None else np.argsort(-priority, kind="stable")
    rows, size = [], 0
    for row in order:
        rows.append([short(names[row]), *percentages(weights[row])])
        size += len(as_json(rows[-1]).encode())
        if size > _FINDER_BYTES:
            break
    note = f"The page holds {len(rows):,} of the {len(names):,}." if len(rows) < len(names) else ""
    return {"kind": "finder", "title": f"Find a {noun}", "rows": rows, "note": note}


def with_text_search(
    found: dict[str, object], texts: Names, counts: sp.csr_array, terms: Names
) -> dict[str, object]:
    """Give a `finder` its documents' beginnings, and an index of all the words that were counted.

    If that is too large, the commonest words go, since they would find nearly every document.
    """
    rows = found["rows"]
    assert isinstance(rows, list)
    by_term, index, size = counts[: len(rows)].tocsc(), {}, 0
    for term in np.argsort(np.diff(by_term.indptr), kind="stable"):
        holders = by_term.indices[by_term.indptr[term] : by_term.indptr[term + 1]]
        steps = np.diff(np.sort(holders), prepend=0).tolist()
        if (size := size + len(as_json([str(terms[term]), steps]).encode())) > _INDEX_BYTES:
            break
        index[str(terms[term])] = steps
    width = max(len(text.encode(errors="replace")) / (len(text) + 1) for text in texts[:100]) + 0.1
    longest = int(_TEXT_BYTES / width / len(rows))
    shown = [short(t, longest) for t in texts[: len(rows)]] if longest >= _LEAST_EXCERPT else []
    n_lost = len(terms) - len(index)
    note = f"{found['note']} " + f"The {n_lost:,} commonest words are not searched." * bool(n_lost)
    return found | {"texts": shown, "index": list(index.items()), "note": note.strip()}


def packed(values: Floats) -> dict[str, object]:
    """A byte for each value; 255 is missing."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    codes = np.where(np.isfinite(values), np.round((values - low) / (high - low or 1.0) * 254), 255)
    return {
        "low": low,
        "high": high,
        "bytes": as_base64(codes.astype(np.uint8).tobytes()),
    }
