"""Customers' logins."""

from uuid import uuid4

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from billing.invoicing.models import Document
from billing.supply.models import Customer
from portal.models import Access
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
    same_number = Customer.objects.filter(customer_no__iendswith=customer_no.lstrip("0") or "0")
    return same_number.filter(activation_code=code).first() if code else None


@transaction.atomic
def activate(customer: Customer, code: str, user_id: int) -> None:
    if not Customer.objects.filter(pk=customer.pk, activation_code=code).update(activation_code=""):
        raise Refusal(say("The code is used already."))
    Access.objects.get_or_create(user_id=user_id, customer=customer)


@transaction.atomic
def grant_access(customer: Customer, email: str) -> Access:
    """A new login has no password until its owner chooses one, by the link in a reset mail."""
    email = email.lower()
    user = User.objects.filter(email__iexact=email, is_staff=False).first()
    if user is None:
        user = create_login(email)
    elif not EmailAddress.objects.filter(user=user, verified=True).exists():
        # Anybody with a code can type any address. Only the mailbox's owner may get this customer.
        user.set_unusable_password()
        user.save()
        user.tokens.all().delete()
    return Access.objects.get_or_create(user=user, customer=customer)[0]
