"""The queue of what customers have asked for."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.arrears.admin import PlanForm
from billing.arrears.decisions import make_plan
from billing.invoicing.delivery.mail import queue_mail
from billing.invoicing.inputs.context import Context
from billing.supply.models import Agreement, Property
from portal.models import Request
from portal.office import reported_moves
from portal.office.move_form import MoveWithReadings
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.choices import autocomplete
from tariffs.common.inputs import posted
from tariffs.common.voices import spoken
from tariffs.engine import Refusal, say


def _is_waiting(made: Request) -> bool:
    return made.status == Request.Status.WAITING


@admin.register(Request)
class RequestAdmin(ReadOnly, ScopedAdmin):
    list_display = ("made_at", "kind", "sender", "status", "next_step")
    list_select_related = ("customer",)
    list_filter = ("status", "kind")
    search_fields = ("customer__customer_no", "customer__name")
    fields = ("customer", "agreement", "kind", "made_at", "asked", "status", "answer")

    @admin.display(description=_("customer"))
    def sender(self, made: Request) -> object:
        return made.whose

    @admin.display(description=_("Next step"))
    def next_step(self, made: Request) -> str:
        return link(made, _("Approve"), "approve") if _is_waiting(made) else "–"

    @admin.display(description=_("text"))
    def asked(self, made: Request) -> str:
        return "\n".join(f"{label}: {value}" for label, value in made.receipt)

    def _answer(
        self, request: HttpRequest, made: Request, status: str, answer: str = ""
    ) -> HttpResponseBase:
        if not Request.objects.filter(pk=made.pk, status=Request.Status.WAITING).update(
            status=status, answer=answer
        ):
            raise Refusal(say("The request is answered already."))
        made.refresh_from_db()
        if made.customer:
            queue_mail(made.customer, f"answer {made.pk}", "answer", {"made": made})
        return self.done(request, made, made.get_status_display())

    @tool(_("Approve"), permission="portal.change_request", when=_is_waiting)
    def approve(self, request: HttpRequest, made: Request) -> HttpResponseBase:
        if (customer := made.customer) is None:
            return self._approve_report(request, made)
        if made.kind == Request.Kind.MOVE and made.agreement:
            return self._approve_move(request, made, made.agreement.property, made.values)

        def act(values: dict[str, Any]) -> HttpResponseBase:
            make_plan(Context.load(made.utility, timezone.localdate()), customer, **values)
            return self._answer(request, made, Request.Status.DONE)

        form = PlanForm(posted(request), initial=made.values)
        return self.form_page(request, _("Approve"), form, act, row=made)

    def _approve_move(
        self, request: HttpRequest, made: Request, site: Property, values: Any, **page: Any
    ) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            form.register()
            for lack in form.lacks():
                self.message_user(request, spoken(lack), messages.WARNING)
            return self._answer(request, made, Request.Status.DONE)

        initial = values | {"reported_on": timezone.localdate(made.made_at)}
        reads = request.user.has_perm("metering.add_reading")
        form = MoveWithReadings(posted(request), site, initial, reads=reads)
        page.setdefault("template", "office/job.html")
        return self.form_page(request, _("Approve"), form, act, row=made, **page)

    def _approve_report(self, request: HttpRequest, made: Request) -> HttpResponseBase:
        """`?site=` names the property, where the report's own address does not."""
        if "close" in request.POST:
            return self._answer(request, made, Request.Status.DONE)
        choice = forms.Form(request.GET if "site" in request.GET else None)
        choice.fields["site"] = autocomplete(Agreement, "property", made.utility.properties.all())
        site = choice.cleaned_data["site"] if choice.is_valid() else reported_moves.site_of(made)
        page: dict[str, Any] = {"template": "office/reported_move.html", "choice": choice}
        if site is None:
            return self.page(request, _("Approve"), row=made, form=choice, method="get", **page)
        page |= {
            "found": site,
            "is_registered": reported_moves.is_registered(made, site),
            "warnings": [spoken(doubt) for doubt in reported_moves.doubts(made, site)],
        }
        return self._approve_move(request, made, site, reported_moves.as_typed(made, site), **page)

    @tool(_("Decline"), permission="portal.change_request", when=_is_waiting)
    def decline(self, request: HttpRequest, made: Request) -> HttpResponseBase:
        form = forms.Form(posted(request))
        hint = _("The customer reads it.") if made.customer else _("Tell the sender yourself.")
        form.fields["answer"] = forms.CharField(label=_("Reason"), max_length=500, help_text=hint)
        return self.form_page(
            request,
            _("Decline"),
            form,
            lambda values: self._answer(request, made, Request.Status.DECLINED, values["answer"]),
            row=made,
        )
