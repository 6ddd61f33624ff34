"""Customers' logins."""

from uuid import uuid4

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from billing.supply.models import Customer
from portal.models import Access


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def format_email_subject(self, subject: str) -> str:
        return subject

    def add_message(
        self,
        request: HttpRequest,
        level: int,
        message_template: str = "",
        *args: object,
        **kwargs: object,
    ) -> None:
        # Being logged in or out is plain from the page itself.
        if "logged_" not in (message_template or ""):
            super().add_message(request, level, message_template, *args, **kwargs)


def customers_of(request: HttpRequest) -> QuerySet[Customer]:
    """Every page starts from here, so a login reaches nothing but its own customers."""
    return Customer.objects.filter(accesses__user_id=request.user.pk or 0).select_related("utility")


@transaction.atomic
def grant_access(customer: Customer, email: str) -> Access:
    """A new login has no password until its owner chooses one, by the link in a reset mail."""
    email = email.lower()
    user = User.objects.filter(email__iexact=email, is_staff=False).first()
    if user is None:
        user = User.objects.create_user(f"customer-{uuid4().hex}", email)
        EmailAddress.objects.create(user=user, email=email, primary=True)
    return Access.objects.get_or_create(user=user, customer=customer)[0]
