"""The customer page, which answers a call, and what is done straight from it."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from portal.homes import homes_among
from portal.models import TO_FOLLOW_UP
from portal.office import customer as facts
from portal.office import viewing
from portal.office.admin.notes import NoteForm
from portal.office.timeline import SOURCES, timeline
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.history import change_message
from tariffs.common.admin.tools import admin_url, main_url
from tariffs.common.inputs import posted

EVENTS, MOST_EVENTS, NAMED = 15, 2000, 10
ON_THE_PAGE = ("overview", "payment")  # Tools that need no place under "More".

CustomerAdmin.main_page = "overview"


class ContactForm(forms.ModelForm):
    class Meta:
        model = Customer
        fields = (
            "email",
            "phone",
            "care_of",
            "address",
            "postcode",
            "city",
            "country",
            "wants_paper",
        )


def _parties(customer: Customer) -> list[tuple[object, list[tuple[str, object]]]]:
    roles: dict[Any, Any] = {
        _("payer"): [customer.payer],
        _("administrator"): [customer.administrator],
        _("pays for"): customer.pays_for.all()[:NAMED],
        _("administers"): customer.administers.all()[:NAMED],
        _("owns"): customer.owned.all()[:NAMED],
    }
    return [(role, [(main_url(row), row) for row in rows if row]) for role, rows in roles.items()]


def _events(request: HttpRequest, customer: Customer) -> dict[str, Any]:
    kinds = {key: one.name for key, one in SOURCES.items() if request.user.has_perm(one.permission)}
    shown, asked = request.GET.get("show", ""), request.GET.get("count", "")[:6]
    count = min(int(asked), MOST_EVENTS) if asked.isdecimal() else EVENTS
    events = timeline(customer, [shown] if shown in kinds else list(kinds), count + 1)
    return {
        "kinds": kinds,
        "shown": shown if shown in kinds else "",
        "events": events[:count],
        "more": count + 4 * EVENTS if events[count:] else None,
    }


@CustomerAdmin.add_tool
@tool(_("Customer page"), permission="supply.view_customer")
def overview(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    homes, may = homes_among(Customer.objects.filter(pk=customer.pk)), request.user.has_perms
    home = next((home for home in homes if home.key == request.GET.get("home")), homes[0])
    here = main_url(customer) + (f"?home={home.key}" if homes[1:] else "")
    own = {admin_url(customer, name) for name in ON_THE_PAGE}
    context: dict[str, Any] = {
        "customer": customer,
        "here": here,
        "and_back": urlencode({"next": here}),
        "buttons": [
            (url, label) for url, label in self.buttons(request, customer) if url not in own
        ],
        "contact_form": ContactForm(instance=customer),
        "parties": _parties(customer),
        "note_form": NoteForm(),
        **_events(request, customer),
    }
    if may(["portal.view_note"]):
        context["follow_ups"] = customer.notes.filter(TO_FOLLOW_UP).order_by("follow_up_on")
    if may(["portal.view_access"]):
        context["logins"] = customer.accesses.values_list("user__email", flat=True)
    if may(["ledger.view_entry", "invoicing.view_document"]):
        context["account"] = facts.account_facts(home)
    if home.agreement and may(["supply.view_agreement", "metering.view_reading"]):
        meters = facts.meters_of(homes)
        context["homes"] = [(one, meters.get(int(one.key), [])) for one in homes]
        context |= {"home": home, **facts.home_facts(home)}
        if may(["invoicing.view_budget"]):
            context["aconto"] = facts.aconto_facts(home)
    return self.page(request, customer.name, template="office/customer.html", **context)


@CustomerAdmin.add_tool
@tool(_("Change contact details"), permission="supply.change_customer", button=False)
def contact(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(_values: dict[str, Any]) -> HttpResponseBase:
        customer.save(update_fields=form.changed_data)
        return self.done(request, customer, change_message(form, None, added=False))

    form = ContactForm(posted(request), instance=customer)
    title = _("Change contact details")
    return self.form_page(request, title, form, act, row=customer, submit=_("Save"))


@CustomerAdmin.add_tool
@tool(_("See the customer's portal"), permission=viewing.PERMISSION, button=False)
def view_portal(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(_values: dict[str, Any]) -> HttpResponseBase:
        if "stop" in request.POST:
            viewing.stop(request)
            return redirect(main_url(customer))
        self.log_change(request, customer, str(_("Saw the portal as the customer.")))
        viewing.start(request, customer)
        return redirect("portal:overview")

    form, intro = forms.Form(posted(request)), _("You can only look, and the visit is logged.")
    title = _("See the customer's portal")
    return self.form_page(request, title, form, act, row=customer, intro=intro)
