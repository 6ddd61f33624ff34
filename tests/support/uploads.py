"""Staff's way through the import pages."""

from django.core.files.uploadedfile import SimpleUploadedFile

from billing.imports.models import Upload
from tariffs.common.admin.tools import admin_url
from tests.support.forms import submit

HEADINGS = "Kundenr;Navn;Adresse;Postnr;By;Ejendomsnr;Kategori;Areal;Målernr;Indflytning"


def customer_file(count, **more):
    """Houses as `Town.house` has them. `more` are further headings, with every row's value."""
    lines = [";".join([HEADINGS, *more])]
    for n in range(1, count + 1):
        house = f"{n};Prøve Kunde {n};Prøvevej {n};9999;Prøveby;P{n};Bolig;130;M{n};01-01-2015"
        lines.append(";".join([house, *more.values()]))
    return "\n".join(lines)


def upload(client, kind, content):
    """The page that follows the upload."""
    file = SimpleUploadedFile("fil.csv", content.encode() if isinstance(content, str) else content)
    return submit(client, admin_url(Upload, "add"), {"kind": kind, "file": file})


def send(client, page, **changes):
    return submit(client, page.request["PATH_INFO"], changes, page=page)


def press_import(client, page, **changes):
    return send(client, page, **{"import": "1"}, **changes)
