"""Turns a template into a tagged A4 PDF. Nothing is fetched but the project's own fonts."""

import atexit
import re
import threading
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
from django.conf import settings
from django.template.loader import render_to_string

from tariffs.common.garbage import no_collection

FONTS = {"400": "SourceSansPro-Regular.ttf", "600": "SourceSansPro-Semibold.ttf"}
_FONT_URLS = {w: Path(font_source_sans_pro.font_directory, n).as_uri() for w, n in FONTS.items()}
_INDENTATION = re.compile(r"\n\s+")
_one_at_a_time = threading.Lock()  # The fonts that are kept between calls are not thread-safe.


def stylesheet() -> str:
    faces = "".join(
        f'@font-face {{ font-family: Bill; font-weight: {weight}; src: url("{url}"); }}'
        for weight, url in _FONT_URLS.items()
    )
    return faces + (settings.BASE_DIR / "static/documents/pdf.css").read_text("utf-8")


@cache
def _renderer() -> tuple[Any, Any, Any]:
    # Imported late: it is slow, and needs Pango, which only making a PDF should depend on.
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher

    class OwnFontsOnly(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url not in _FONT_URLS.values() and not url.startswith("data:image/"):
                raise ValueError("A PDF fetches nothing")
            return super().fetch(url, headers)

    atexit.register(_renderer.cache_clear)  # Frees the fonts while Python still can.
    fetcher, fonts = OwnFontsOnly(), FontConfiguration()
    return CSS(string=stylesheet(), font_config=fonts, url_fetcher=fetcher), fonts, fetcher


def html_to_pdf(html: str) -> bytes:
    from weasyprint import HTML

    with _one_at_a_time, no_collection():
        css, fonts, fetcher = _renderer()
        html = _INDENTATION.sub("\n", html)  # Each run of blanks costs the parser a token.
        return HTML(string=html, url_fetcher=fetcher).write_pdf(
            stylesheets=[css], font_config=fonts, pdf_variant="pdf/ua-1"
        )


def render_pdf(template: str, context: Mapping[str, object]) -> bytes:
    return html_to_pdf(render_to_string(template, dict(context)))
