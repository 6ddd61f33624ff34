"""Stored files that have no row, as a crash between writing the two leaves them."""

from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings

from billing.imports.models import Upload
from billing.invoicing.models import Notice, PrintFile, StoredPdf
from portal.models import Note

FOLDERS = {
    "documents": StoredPdf,
    "print": PrintFile,
    "uploads": Upload,
    "notes": Note,
    "notices": Notice,
}
UNDER_WAY = timedelta(minutes=15)  # A younger file's row may be about to commit.


def delete_strays(now: datetime) -> None:
    """Nothing tells whom such a file is about, and nothing can reach it, so they all go."""
    root, before = Path(settings.MEDIA_ROOT), (now - UNDER_WAY).timestamp()
    for folder, model in FOLDERS.items():
        known = set(model._default_manager.values_list("file", flat=True))
        for path in (root / folder).rglob("*"):
            if path.relative_to(root).as_posix() not in known and _is_from(path, before):
                path.unlink(missing_ok=True)


def _is_from(path: Path, before: float) -> bool:
    try:
        return path.is_file() and path.stat().st_mtime < before
    except FileNotFoundError:
        return False


def delete_pdfs(utility_id: int, numbers: Collection[int]) -> None:
    """Every file of these documents, however young. A second try is named like 17_aB3dE9x.pdf."""
    names = set(map(str, numbers))
    for thousand in {number // 1000 for number in numbers}:
        for path in Path(settings.MEDIA_ROOT, f"documents/{utility_id}/{thousand}").glob("*.pdf"):
            if path.stem.partition("_")[0] in names:
                path.unlink(missing_ok=True)
