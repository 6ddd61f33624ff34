from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import portal.operations.admin
import portal.staff.admin  # noqa: F401
from billing.arrears.admin import PlanForm
from billing.arrears.decisions import make_plan
from billing.invoicing.context import Context
from billing.invoicing.mail import queue_mail
from billing.supply.admin import CustomerAdmin
from billing.supply.forms import MoveForm
from billing.supply.models import Customer, new_activation_code
from portal.accounts import grant_access
from portal.models import Access, MeterToken, Request
from tariffs.common.admin import ReadOnly, ScopedAdmin, tool
from tariffs.common.admin.tools import posted
from tariffs.common.figures import in_fours
from tariffs.engine import Refusal, say


class GrantForm(forms.ModelForm):
    email = forms.EmailField(
        label=_("E-mail"),
        help_text=_("The customer then chooses a password from the login page."),
    )


@admin.register(Access)
class AccessAdmin(ScopedAdmin):
    form = GrantForm
    list_display = ("customer", "user__email", "granted_at")
    search_fields = ("customer__customer_no", "customer__name", "user__email")
    autocomplete_fields = ("customer",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("customer", "granted_at") if obj else ("customer", "email")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Access, form: Any, change: bool) -> None:
        access = grant_access(obj.customer, form.cleaned_data["email"])
        obj.pk, obj.user = access.pk, access.user


# These belong to no utility, and are managed by their owners.
for model in (EmailAddress, SocialAccount, SocialApp, SocialToken, Authenticator):
    if admin.site.is_registered(model):
        admin.site.unregister(model)


@CustomerAdmin.add_tool
@tool(_("New portal code"), permission="portal.add_access")
def new_code(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(_values: dict[str, Any]) -> HttpResponseBase:
        customer.activation_code = new_activation_code()
        customer.save(update_fields=["activation_code"])
        self.message_user(request, in_fours(customer.activation_code), messages.WARNING)
        return self.done(
            request,
            customer,
            str(_("The customer has a new code, and the old one no longer works.")),
        )

    return self.form_page(
        request, _("New portal code"), forms.Form(posted(request)), act, row=customer
    )


@admin.register(MeterToken)
class MeterTokenAdmin(ScopedAdmin):
    """Deleting a key revokes it."""

    list_display = ("name", "utility", "made_at", "used_on")
    fields = ("utility", "name")

    def save_model(self, request: HttpRequest, obj: MeterToken, form: Any, change: bool) -> None:
        if not change:
            self.message_user(
                request,
                " ".join([str(_("Copy the key now. It is not shown again.")), obj.new_secret()]),
                messages.WARNING,
            )
        obj.save()


def _is_waiting(made: Request) -> bool:
    return made.status == Request.Status.WAITING


@admin.register(Request)
class RequestAdmin(ReadOnly, ScopedAdmin):
    list_display = ("made_at", "kind", "customer", "status")
    list_filter = ("status", "kind")
    search_fields = ("customer__customer_no", "customer__name")
    fields = ("customer", "agreement", "kind", "made_at", "asked", "status", "answer")

    @admin.display(description=_("text"))
    def asked(self, made: Request) -> str:
        return "\n".join(f"{label}: {value}" for label, value in made.receipt)

    def _answer(
        self, request: HttpRequest, made: Request, status: str, answer: str = ""
    ) -> HttpResponseBase:
        if not Request.objects.filter(pk=made.pk, status=Request.Status.WAITING).update(
            status=status, answer=answer
        ):
            raise Refusal(say("The line is dealt with already."))
        made.refresh_from_db()
        queue_mail(made.customer, f"answer {made.pk}", "answer", {"made": made})
        return self.done(request, made, made.get_status_display())

    @tool(_("Approve"), permission="portal.change_request", when=_is_waiting)
    def approve(self, request: HttpRequest, made: Request) -> HttpResponseBase:
        form: forms.Form = PlanForm(posted(request), initial=made.values)
        if made.kind == Request.Kind.MOVE and made.agreement:
            reported = {"reported_on": timezone.localdate(made.made_at)}
            form = MoveForm(posted(request), made.agreement.property, made.values | reported)

        def act(values: dict[str, Any]) -> HttpResponseBase:
            if isinstance(form, MoveForm):
                form.register()
            else:
                make_plan(
                    Context.load(made.customer.utility, timezone.localdate()),
                    made.customer,
                    **values,
                )
            return self._answer(request, made, Request.Status.DONE)

        return self.form_page(request, _("Approve"), form, act, row=made)

    @tool(_("Decline"), permission="portal.change_request", when=_is_waiting)
    def decline(self, request: HttpRequest, made: Request) -> HttpResponseBase:
        form = forms.Form(posted(request))
        form.fields["answer"] = forms.CharField(
            label=_("Reason"), max_length=500, help_text=_("The customer reads it.")
        )
        return self.form_page(
            request,
            _("Decline"),
            form,
            lambda values: self._answer(request, made, Request.Status.DECLINED, values["answer"]),
            row=made,
        )
