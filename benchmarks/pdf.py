"""One settlement's PDF, beside a plain WeasyPrint call on the same HTML and stylesheet."""

from argparse import Namespace
from datetime import date

from weasyprint import CSS, HTML
from weasyprint.text.fonts import FontConfiguration

from benchmarks.tools import SLUG, add_houses, best, manage, report, table, use_database
from billing.invoicing import runs
from billing.invoicing.delivery.pdfs import html_of
from billing.invoicing.models import Document
from tariffs.common.pdf import html_to_pdf, stylesheet
from tariffs.models import Utility


def run(_sizes: Namespace) -> None:
    use_database("pdf")
    add_houses(1)
    months = ((1, f"{2022 + (n + 6) // 12}-{(n + 6) % 12 + 1:02}-01", 1.5 * n) for n in range(25))
    manage("import_readings", "--utility", SLUG, table("readings", "meter_no,date,energy", months))
    for day in ("2024-05-01", "2024-07-20"):
        runs.bill_chunk(
            runs.pending(runs.create_run(Utility.by_slug(SLUG), date.fromisoformat(day)))[0]
        )
    html = html_of(Document.objects.get(kind="settlement"))

    def plain() -> object:
        fonts = FontConfiguration()
        css = CSS(string=stylesheet(), font_config=fonts)
        return HTML(string=html).write_pdf(stylesheets=[css], font_config=fonts)

    ours, theirs = best(lambda: html_to_pdf(html), plain, number=3)
    report("One settlement PDF of two pages", f"{ours * 1e3:.0f} ms")
    report("  a plain WeasyPrint call", f"{theirs * 1e3:.0f} ms, {theirs / ours:.2f} times slower")
