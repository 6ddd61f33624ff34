from zlib import crc32

from django.db import connection


def take_lock(purpose: str, key: int) -> None:
    """Wait until no other transaction holds this lock, and hold it until this one ends.

    On SQLite every transaction has the whole database to itself already.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_advisory_xact_lock(%s)", [crc32(purpose.encode()) << 31 ^ key]
            )
