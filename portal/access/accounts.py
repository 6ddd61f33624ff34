"""Customers' logins."""

from uuid import uuid4

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.http import FileResponse

from billing.imports.numbered import bare_number
from billing.invoicing.delivery.mail import queue_mail
from billing.invoicing.delivery.pdfs import pdf_response
from billing.invoicing.models import Document, Notice
from billing.supply.identity import anonymised
from billing.supply.models import Customer, new_activation_code
from portal.models import Access, CustomerToken
from tariffs.engine import Refusal, say


def documents_of(user_id: int | None) -> QuerySet[Document]:
    """The pages and the API both start here, so a login reaches only its own documents."""
    return documents_for(customers_of(user_id))


def customers_of(user_id: int | None) -> QuerySet[Customer]:
    return Customer.objects.filter(accesses__user_id=user_id or 0)


def _with_clients(customers: QuerySet[Customer]) -> list[int]:
    clients = Customer.objects.filter(administrator__in=customers)
    return [pk for rows in (customers, clients) for pk in rows.values_list("pk", flat=True)]


def documents_for(customers: QuerySet[Customer]) -> QuerySet[Document]:
    """Their own, all of those whom they administer, and what is addressed to them as payers."""
    found = Q(customer__among=_with_clients(customers))
    for payer in customers.filter(pays_for__isnull=False).distinct():
        ids = list(payer.pays_for.values_list("pk", flat=True))
        found |= Q(customer__among=ids, addressed_to=payer.customer_no)
    addressed_to = Cast(KT("data__recipient__number"), TextField())
    return Document.objects.alias(addressed_to=addressed_to).filter(found).select_related("utility")


def notices_for(customers: QuerySet[Customer]) -> QuerySet[Notice]:
    return Notice.objects.filter(customer__among=_with_clients(customers))


def file_for(customers: QuerySet[Customer], row: Document | Notice) -> FileResponse:
    """Only the customer's own logins get the one-time code."""
    return pdf_response(row, with_code=customers.filter(pk=row.customer_id).exists())


def create_login(email: str, password: str | None = None) -> User:
    user = User.objects.create_user(f"customer-{uuid4().hex}", email.lower(), password)
    EmailAddress.objects.create(user=user, email=user.email, primary=True)
    return user


def customer_by_code(customer_no: str, code: str) -> Customer | None:
    """The code tells the utility too."""
    code = "".join(filter(str.isalnum, code)).upper()
    holders = Customer.objects.filter(activation_code=code) if code else ()
    number = bare_number(customer_no)
    return next((holder for holder in holders if bare_number(holder.customer_no) == number), None)


@transaction.atomic
def activate(customer: Customer, code: str, user_id: int) -> None:
    if not Customer.objects.filter(pk=customer.pk, activation_code=code).update(activation_code=""):
        raise Refusal(say("The code is used already."))
    access, is_new = Access.objects.get_or_create(user_id=user_id, customer=customer)
    if is_new:
        _tell(access, "access_given")


def _tell(access: Access, template: str) -> None:
    """Mails the address of the bills, and the customer's other logins."""
    customer = access.customer
    others = customer.accesses.exclude(pk=access.pk).filter(user__is_active=True)
    addresses = {customer.email, *others.values_list("user__email", flat=True)}
    if template == "access_removed":  # It may be the rightful customer who is put out.
        addresses.add(access.user.email)
    stay = customer.agreements.first()
    values = {"login": access.user.email, "home": str(stay.pk) if stay else f"c{customer.pk}"}
    for n, address in enumerate(sorted({address.lower() for address in addresses if address})):
        queue_mail(customer, f"{template} {access.pk} {n}", template, values, to=address)


def login_of(email: str) -> User | None:
    """The login that only this mailbox's owner can use, if the address has one."""
    user = User.objects.filter(email__iexact=email, is_staff=False).first()
    # Anybody with a code can type any address.
    proved = EmailAddress.objects.filter(verified=True)
    if user and user.has_usable_password() and not proved.filter(user=user):
        raise Refusal(
            say(
                "Somebody has made a login with this address, and we cannot tell that it is "
                "theirs. Give the customer a new code, or ask them to choose a new password first."
            )
        )
    return user


@transaction.atomic
def grant_access(customer: Customer, email: str, *, tell: bool = False) -> Access:
    """A new login has no password until its owner chooses one, by the link in a reset mail."""
    if customer.anonymised_on:
        raise Refusal(anonymised(customer))
    user = login_of(email) or create_login(email)
    access, is_new = Access.objects.get_or_create(user=user, customer=customer)
    if is_new and tell:
        _tell(access, "access_given")
    return access


def replace_codes(customers: QuerySet[Customer]) -> None:
    """Whoever has seen a bill knows its code. The next bill has the new one."""
    for pk in set(customers.filter(anonymised_on=None).values_list("pk", flat=True)):
        Customer.objects.filter(pk=pk).update(activation_code=new_activation_code())


def gets_the_bills(access: Access) -> bool:
    """Whether the next bill, with its code, is mailed to this login's address."""
    customer, email = access.customer, access.user.email
    return bool(email) and not customer.wants_paper and customer.email.lower() == email.lower()


@transaction.atomic
def withdraw_access(accesses: QuerySet[Access], *, tell: bool = False) -> None:
    """A login that is left with no customer goes too, with its e-mail address."""
    ended = list(accesses.select_related("user", "customer"))
    logins = [access.user_id for access in ended]
    replace_codes(Customer.objects.filter(pk__in=[access.customer_id for access in ended]))
    Access.objects.filter(pk__in=[access.pk for access in ended]).delete()
    for access in ended if tell else ():
        _tell(access, "access_removed")
    User.objects.filter(pk__in=logins, is_staff=False, accesses=None).delete()


def password_replaced(user: User) -> None:
    """Whoever knew the old one may have seen a code that is not used yet."""
    replace_codes(Customer.objects.filter(accesses__user=user).exclude(activation_code=""))


def mailbox_proved(user: User) -> None:
    """After a reset by mail. Whoever had the login before must not keep a key to it."""
    EmailAddress.objects.filter(user=user).update(verified=True)
    CustomerToken.objects.filter(user=user).delete()
