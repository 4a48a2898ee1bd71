"""An explorer as HTML controls over frames. The book's `_static/explorer.js` joins them."""

import base64
import gc
import io
import itertools
import json
from collections.abc import Iterator
from html import escape
from typing import Any

from PIL import Image

from ._controls import Choice, Control, Seed, Time
from ._explorer import Explorer

NOTE = "These frames were computed when the book was built."


def encode(picture: Image.Image, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, kind, **options)
    return buffer.getvalue()


def _frame(picture: Image.Image) -> str:
    """Five bits to a channel make a frame much smaller, and show only as bands in shading."""
    coarse = picture.point([round(level / 8.5) * 17 // 2 for level in range(256)] * 3)
    data = encode(coarse, "webp", lossless=True, method=2, quality=50)
    return f"data:image/webp;base64,{base64.b64encode(data).decode()}"


def _control(control: Control) -> str:
    label, start = escape(control.label), control.stops.index(control.value)
    texts = [control._text(stop) for stop in control.stops]
    if isinstance(control, Seed):
        widget = f'<button type="button" class="explorer-seed">{label}</button><output></output>'
    elif isinstance(control, Choice):
        options = "".join(
            f'<option value="{i}">{escape(text)}</option>' for i, text in enumerate(texts)
        )
        widget = f"<label><span>{label}</span><select>{options}</select></label>"
    else:
        slider = f'<input type="range" min="0" max="{len(texts) - 1}" step="1" value="{start}">'
        widget = f'<label><span>{label}</span>{slider}</label><output aria-hidden="true"></output>'
        if isinstance(control, Time):
            widget += '<button type="button" class="explorer-play">play</button>'
    data = f'data-start="{start}" data-texts="{escape(json.dumps(texts))}"'
    return f'<div class="explorer-control" {data}>{widget}</div>'


def _frames(explorer: Explorer) -> Iterator[str]:
    controls = explorer.controls
    for number, each in enumerate(itertools.product(*(c.stops for c in controls.values()))):
        if number % 10 == 0:
            gc.collect()  # a closed figure is a cycle, and Python may let dozens pile up
        yield _frame(explorer._picture(dict(zip(controls, each, strict=True))))


def bundle(explorer: Explorer, *, frames: bool) -> dict[str, str]:
    """The notebook output: HTML for the web, and a still picture for print."""
    controls, still = explorer.controls, explorer._picture({})
    output = {"image/png": base64.b64encode(encode(still, "png")).decode()}
    if frames:
        description = escape(explorer.description)
        output["text/html"] = (
            '<div class="explorer tex2jax_ignore" role="group" aria-label="Explorer">'
            f'<img src="{_frame(still)}" alt="{description}" '
            f'width="{still.width}" height="{still.height}">'
            f'<div class="explorer-controls">{"".join(map(_control, controls.values()))}</div>'
            '<p class="explorer-note">'
            f'<button type="button" class="explorer-reset">reset</button>{NOTE}</p>'
            f'<script type="application/json">{json.dumps(list(_frames(explorer)))}</script>'
            "</div>"
        )
    return output
