"""A utility with a row in every table that staff can open."""

from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.core.files.base import ContentFile
from django.utils import timezone

from billing.arrears import deposits
from billing.imports.importing import save_layout
from billing.imports.models import Upload
from billing.imports.tables.columns import Layout
from billing.invoicing import offers
from billing.invoicing.delivery import mail, printing
from billing.invoicing.inputs.context import Context
from billing.invoicing.letters import mailings
from billing.invoicing.models import Proposal
from billing.ledger.booking import book_payment
from billing.ledger.models import Account
from billing.metering import control
from billing.payments import refunds
from billing.payments.books import vouchers
from billing.supply.situations import Tenancy
from portal.models import MeterToken
from tariffs import publishing
from tariffs.engine import Period
from tests.support.bank_files import camt, receive, slip
from tests.support.logins import customer_user, staff_user


def keep_busy(town, customer):
    """For Horsens, and a customer with one home who is billed a rate that falls due next month."""
    utility, today = town.utility, timezone.localdate()
    agreement, rate = customer.agreements.get(), customer.documents.filter(kind="aconto")[0]
    site, context, name = agreement.property, Context.load(utility, today), customer.name
    town.run("export_collections", "--month", f"{rate.due_date:%Y-%m}", "--output", town.file(""))
    receive(town, camt(today, ("10.00", f"{name} {slip(rate)}"), ("20.00", f"Fra {name}")))

    deposits.ask_for_deposit(context, agreement, 3, f"{name} har været i restance.")
    customer.disputes.create(reason=f"{name} klager.", opened_on=today)
    customer.plans.create(made_on=today, total=Decimal(300), count=3, first_due=today)
    agreement.closures.create(closed_on=today, closed_by=staff_user(town, name="closer"))
    situation = Tenancy.of(agreement).situation_on(today, context.tariff)
    situation.numbers["pipe_m"] = Decimal(10)
    offers.make_offer(context, customer, site, situation, today).save()

    owed = Decimal(town.balance(customer.customer_no))
    book_payment(customer, owed + 50, day=today, reference="too much", note=f"Fra {name}")
    customer.bank_reg_no, customer.bank_account_no, customer.wants_paper = "1234", "99887766", True
    customer.save()
    due = {refund.key for refund in refunds.refunds_due(utility, today) if refund.account}
    refunds.pay_out(utility, due, timezone.localtime(), None)
    mailing = utility.mailings.create(
        kind="message", title="Brev", text=f"Til {name}", made_on=today, left=[[customer.pk, None]]
    )
    mailings.write_some(mailing.pk)
    site.meters.first().calculated.create(
        first_day=agreement.moved_in, last_day=agreement.moved_in, energy=0, reason=name
    )
    mail.queue_documents(utility, timezone.now())
    printing.make_print_file(utility)

    customer_user(town, customer.customer_no)
    asked = {"kind": "plan", "status": "waiting", "values": {}, "receipt": [["Navn", name]]}
    customer.requests.create(agreement=agreement, token=uuid4(), **asked)
    customer.notes.create(
        text=f"{name} ringede.", file=ContentFile(name, "x"), file_name="brev.txt"
    )
    MeterToken.objects.create(utility=utility, name="Målersystem", digest=uuid4().hex)
    Upload.objects.create(utility=utility, kind="customers", file=ContentFile(name, "x"), name="x")
    save_layout(utility, "readings", "Aflæser", Layout())
    town.readings(("unknown", today, 1), check=False)
    town.load("degree_days", [{"month": "2023-01", "degree_days": 400}])
    lot = utility.lots.create(name="Parti 1")
    site.meters.update(lot=lot)
    control.draw(lot, 1, 0, today)
    customer.old_settlements.create(first_day=date(2022, 7, 1), last_day=date(2023, 6, 30), total=9)
    for n, account in enumerate(Account):
        utility.account_numbers.get_or_create(account=account, defaults={"number": 1000 + n})
    vouchers.hand_over(utility, Period.through(date(2020, 1, 1), today), today)
    utility.calendars.create(code="monthly", name="Månedlig").rates.create(month=1)
    utility.lending_rates.create(first_day=date(2030, 1, 1), percent=2)
    agreement.prior_aconto.create(
        year_start=date(2020, 7, 1), due_date=date(2020, 9, 1), rate_no=1, total=0, vat=0
    )
    cause = {"da": "Mangler", "en": "Missing"}
    site.holds.create(agreement=agreement, step="aconto", cause=cause, mend="meter", since=today)
    Proposal.objects.create(site=site, summary=cause, total=0)
    utility.pending_corrections.create(
        customer=customer, since=today, total=0, differences=[[customer.pk, "0", "0"]]
    )
    draft = publishing.copy_to_draft(
        utility.versions.first(), name="Kladde", valid_from=date(2031, 1, 1)
    )
    draft.quantities.create(code="kw", name="kW")
