"""A year in Horsens, played by a release's own code for `scripts/record-release`.

It uses only what 0.1.0 offered. It prints what the exports then give.
"""

import json
import os
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import django
import time_machine


def play(folder):
    from billing.ledger.booking import book_payment, write_off
    from tests.support.town import Town, manage

    manage("migrate")
    town = Town(folder, "horsens", "2023-07-01")
    town.customers({}, {}, {}, {})
    customers = {int(c.customer_no): c for c in town.utility.customers.all()}

    def pay(number, day, amount=None):
        amount = Decimal(amount or town.balance(number))
        book_payment(
            customers[number], amount, day=date.fromisoformat(day), reference=f"{number} {day}"
        )

    # No. 1 pays on time, no. 2 moves out and is refunded, no. 3 is written off, no. 4 is late.
    for meter in ("M1", "M2", "M3", "M4"):
        town.readings((meter, "2023-07-01", 100), (meter, "2024-07-01", "118.1"))
    town.bill("2023-08-20")
    town.run("export_collections", "--month", "2023-09", "--output", folder / "0601")
    pay(1, "2023-09-01")
    pay(2, "2023-09-01")
    town.run("chase_arrears", "--date", "2023-09-20")
    pay(4, "2023-09-25")
    owed = Decimal(town.balance(3))
    write_off(customers[3], owed, day=date(2023, 10, 1), reference="lost", note="Konkurs")
    town.move("2023-10-01", house=2)
    town.readings(("M2", "2023-10-01", 101))
    for issued, due in (("2023-10", "2023-11"), ("2024-01", "2024-02"), ("2024-04", "2024-05")):
        town.bill(f"{issued}-20")
        pay(1, f"{due}-01")
    pay(2, "2024-05-02")
    town.bill("2024-08-20")
    town.run("export_collections", "--month", "2024-09", "--output", folder / "0601")
    pay(1, "2024-09-02")
    town.utility.properties.filter(property_no="P1").update(area_m2=140)
    town.run("correct_settlements", "P1", "--date", "2024-09-10")
    manage("verify_books")
    return {name: town.run(name).rows for name in ("export_documents", "export_balances")}


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    with tempfile.TemporaryDirectory() as folder, time_machine.travel("2024-09-10 12:00"):
        exports = play(Path(folder))
    print(json.dumps(exports).replace("{", "\n{").lstrip())
