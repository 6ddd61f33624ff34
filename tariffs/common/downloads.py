from io import BytesIO

from django.http import FileResponse


def download(content: bytes, name: str) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=name)
