"""Customers' logins."""

from uuid import uuid4

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from billing.imports.numbered import bare_number
from billing.invoicing.models import Document
from billing.supply.models import Customer
from portal.models import Access, CustomerToken
from tariffs.engine import Refusal, say


def documents_of(user_id: int | None) -> QuerySet[Document]:
    """The pages and the API both start here, so a login reaches only its own documents."""
    return Document.objects.filter(customer__accesses__user_id=user_id or 0).select_related(
        "utility"
    )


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
    Access.objects.get_or_create(user_id=user_id, customer=customer)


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
def grant_access(customer: Customer, email: str) -> Access:
    """A new login has no password until its owner chooses one, by the link in a reset mail."""
    user = login_of(email) or create_login(email)
    return Access.objects.get_or_create(user=user, customer=customer)[0]


@transaction.atomic
def withdraw_access(accesses: QuerySet[Access]) -> None:
    """A login that is left with no customer goes too, with its e-mail address."""
    logins = list(accesses.values_list("user_id", flat=True))
    accesses.delete()
    User.objects.filter(pk__in=logins, is_staff=False, accesses=None).delete()


def mailbox_proved(user: User) -> None:
    """After a reset by mail. Whoever had the login before must not keep a key to it."""
    EmailAddress.objects.filter(user=user).update(verified=True)
    CustomerToken.objects.filter(user=user).delete()
