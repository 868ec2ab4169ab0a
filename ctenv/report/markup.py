"""Fills in the SVG and HTML templates. Whatever is put into one stays text."""

import os
import re
from typing import Any

import jinja2
from markupsafe import Markup

# XML forbids these, and UTF-8 cannot hold the surrogates that stand for undecodable file names.
_UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, **values: Any) -> Markup:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(os.path.join(os.path.dirname(__file__), "templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return Markup(_UNWRITABLE.sub("\ufffd", environment.get_template(template).render(values)))
