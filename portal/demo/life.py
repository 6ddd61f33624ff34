"""What customers and staff have been doing lately: logins, requests, notes and mail."""

from datetime import datetime, time, timedelta
from uuid import uuid4

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.utils import translation

from billing.arrears.decisions import make_plan
from billing.invoicing.delivery import mail
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Letter
from portal.access.accounts import grant_access
from portal.demo import cast
from portal.demo.letters import add_letters
from portal.homes import Home
from portal.models import Note, Request
from portal.service.errand import Errand
from portal.service.move import MoveErrand
from portal.service.plan import PlanErrand
from tariffs.engine.period import add_months
from tariffs.models import Utility

# The customer, how many days ago it was written, in how many days to follow up, and the text.
NOTES = (
    (cast.SHOWN, 40, None, "Ringede om afkølingen. Har fået rådet at skrue ned for bypass."),
    (cast.SHOWN, 6, 0, "Vil gerne ringes op om acontoen, når varmepumpen i udestuen er sat op."),
    (cast.TWO_HOMES, 90, None, "Ejer også nabohuset. Begge regninger skal til egen adresse."),
    ("1003", 16, -2, "Lover at betale, når lønnen går ind. Ring igen, hvis der intet er kommet."),
    (cast.MISMEASURED, 1, 7, "Arealet er rettet efter ny opmåling. Se den vedlagte fil."),
    (cast.ON_A_PLAN, 0, 30, "Afdragsordning aftalt i telefonen."),
    ("1008", 12, -5, "Ingen åbnede ved besøget. Måleren skal ses efter."),
)


def add_life(utility: Utility, staff: User, now: datetime) -> None:
    today = now.date()
    for customer in utility.customers.filter(customer_no__in=cast.WITH_LOGIN):
        grant_access(customer, customer.email)
    debtor = utility.customers.get(customer_no=cast.ON_A_PLAN)
    make_plan(Context.load(utility, today), debtor, 6, add_months(today.replace(day=1), 1))
    move = {
        "day": add_months(today.replace(day=1), 2),
        "address": "Opdigtet Plads 2",
        "postcode": "9998",
        "city": "Testrup",
        "name": "Nora Prøvesen",
    }
    _ask(utility, cast.MOVES_SOON, MoveErrand, move, now - timedelta(days=2))
    plan = {"count": 4, "message": "Jeg har været sygemeldt, men er i arbejde igen."}
    _ask(utility, cast.ASKS_FOR_A_PLAN, PlanErrand, plan, now - timedelta(hours=5))
    _write_notes(utility, staff, now)
    add_letters(utility, now)
    _deliver(utility, now)


def _ask(
    utility: Utility, number: str, errand: type[Errand], values: dict[str, object], at: datetime
) -> None:
    customer = utility.customers.get(customer_no=number)
    home = Home(customer, customer.agreements.get(), at.date())
    with translation.override(customer.language):
        form = errand({"token": uuid4(), **values}, home)
        if cause := form.obstacle() or form.errors:
            raise ValueError(cause)
        made = customer.requests.create(
            agreement=home.agreement,
            token=form.cleaned_data["token"],
            kind=form.kind,
            receipt=form.summary(),
            values=form.values(),
            status=form.carry_out(),
        )
    Request.objects.filter(pk=made.pk).update(made_at=at)


def _write_notes(utility: Utility, staff: User, now: datetime) -> None:
    for number, age, wait, text in NOTES:
        note = utility.customers.get(customer_no=number).notes.create(
            text=text,
            follow_up_on=None if wait is None else now.date() + timedelta(days=wait),
            made_by=staff,
        )
        if number == cast.MISMEASURED:
            note.file_name = "opmåling.txt"
            note.file.save(note.file_name, ContentFile("En opdigtet opmåling.\n".encode()))
        Note.objects.filter(pk=note.pk).update(made_at=now - timedelta(days=age))


def _deliver(utility: Utility, now: datetime) -> None:
    """As if each went out on its day. No PDF is made, and today's paper waits to be printed."""
    mail.queue_documents(utility, now)
    letters = Letter.objects.filter(customer__utility=utility)
    letters.filter(document=None).update(sent_at=now, next_try_at=None, attempts=1)
    for day in set(utility.documents.values_list("issue_date", flat=True)):
        own = letters.filter(document__issue_date=day)
        (own.exclude(to="") if day == now.date() else own).update(
            sent_at=min(datetime.combine(day, time(7), now.tzinfo), now),
            next_try_at=None,
            attempts=1,
        )
