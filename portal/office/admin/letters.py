"""Writing to a group of customers, or to those that staff pick."""

import re
from typing import Any, cast
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin.mailings import MailingAdmin, MailingForm, preview_or_send, sent_before
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.letters.mailings import Target
from billing.invoicing.models import Mailing, Notice, NoticeKind
from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from portal.office import audiences
from portal.office.watch.kept import usual_term
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.cpr import refuse_cpr
from tariffs.common.inputs import posted
from tariffs.common.sections import Section
from tariffs.models import Utility

TITLE = _("Write to customers")
KINDS = (NoticeKind.MESSAGE, NoticeKind.WELCOME, NoticeKind.EXPECTED_USE)
MOST_PICKED = 300  # Their numbers go in the page's address.


class LetterForm(MailingForm):
    kind = forms.ChoiceField(
        label=_("Letter"),
        choices=[(kind.value, kind.label) for kind in KINDS],
        initial=NoticeKind.MESSAGE,
        widget=forms.RadioSelect,
    )
    title = forms.CharField(
        label=_("Subject"),
        max_length=120,
        required=False,
        validators=[refuse_cpr],
        help_text=_("Only for a message."),
    )
    group = forms.ChoiceField(label=_("Group"), initial="all")
    places = forms.CharField(
        label=_("Only these streets or postcodes"),
        max_length=500,
        required=False,
        help_text=_("With commas between."),
    )
    numbers = forms.CharField(
        label=_("Only these customer numbers"), max_length=5000, required=False
    )
    term = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=1, max_value=2200)

    def __init__(self, data: Any, utility: Utility, initial: Any) -> None:
        super().__init__(data, initial=initial)
        self.utility, fields = utility, cast(Any, self.fields)
        fields["group"].choices = list(audiences.groups(utility))
        fields["text"].required = False
        fields["text"].help_text = _("The other letters have their own text, and add yours.")

    def sections(self) -> list[Section]:
        return [
            Section(self, _("What"), "kind title text"),
            Section(self, _("To whom"), "group places numbers", self.utility),
        ]

    def clean_numbers(self) -> list[str]:
        numbers = re.findall(r"[^\s,;]+", self.cleaned_data["numbers"])
        known = self.utility.customers.filter(customer_no__in=numbers, anonymised_on=None)
        if unknown := set(numbers) - set(known.values_list("customer_no", flat=True)):
            raise forms.ValidationError(_("Unknown numbers: %s") % ", ".join(sorted(unknown))[:200])
        return numbers

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("kind") == NoticeKind.MESSAGE:
            for name in (name for name in ("title", "text") if values.get(name) == ""):
                self.add_error(name, _("This is missing."))
        elif values.get("group") == audiences.OWNERS:
            self.add_error("group", _("Owners can only get a message."))

    def targets(self) -> list[Target]:
        values, utility, today = self.cleaned_data, self.utility, timezone.localdate()
        kind, group, numbers = values["kind"], values["group"], values["numbers"]
        picked = utility.customers.filter(customer_no__in=numbers).values_list("pk", flat=True)
        if numbers and (kind, group, values["places"]) == (NoticeKind.MESSAGE, "all", ""):
            return [(pk, None) for pk in picked]  # Also a leaver or a payer.
        term = usual_term(utility, today, group.removeprefix(audiences.WATCHED), values["term"])
        homes = audiences.in_streets(
            audiences.members(utility, today, group, term), values["places"]
        )
        targets, only = audiences.targets_of(homes, kind, group, today), set(picked)
        return [target for target in targets if not numbers or target[0] in only]


def _had_before(mailing: Mailing, targets: list[Target]) -> list[str]:
    earlier = Notice.objects.filter(kind=mailing.kind, customer__utility=mailing.utility)
    if mailing.kind != NoticeKind.WELCOME:
        earlier = earlier.filter(day__gt=timezone.localdate() - audiences.NEW_FOR)
    if mailing.kind == NoticeKind.MESSAGE:
        earlier = earlier.filter(title=mailing.title)
    count = len(set(map(tuple, targets)) & set(earlier.values_list("customer", "agreement")))
    return [_("Of these, %d have had such a letter already.") % count] * bool(count)


@MailingAdmin.add_tool
@tool(TITLE, permission=SEND, on_list=True)
def write(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    """The address can fill in the form, as `?kind=welcome&group=new`."""
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    given = {
        name: request.GET[name]
        for name in ("kind", "group", "numbers", "term")
        if name in request.GET
    }
    form = LetterForm(posted(request), utility, given)
    if twin := sent_before(request, form):
        return twin
    if not form.is_valid() or "change" in request.POST:
        page: dict[str, Any] = {"template": "office/job.html", "submit": _("See the letter")}
        return self.page(request, TITLE, form=form, **page)
    kind, targets = form.cleaned_data["kind"], form.targets()
    title = form.cleaned_data["title"] * (kind == NoticeKind.MESSAGE)
    mailing = Mailing(utility=utility, kind=kind, title=title, text=form.cleaned_data["text"])
    return preview_or_send(self, request, form, mailing, targets, _had_before(mailing, targets))


def _form_for(customers: list[Customer]) -> HttpResponseBase:
    numbers = " ".join(customer.customer_no for customer in customers)
    query = urlencode({"utility": customers[0].utility_id, "numbers": numbers})
    return redirect(f"{admin_url(Mailing, 'write')}?{query}")


@CustomerAdmin.add_tool
@tool(_("Write a letter"), permission=SEND, when=lambda row: not row.anonymised_on)
def write_to(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    return _form_for([customer])


@admin.action(description=_("Write to the chosen customers"), permissions=["change"])
def write_to_chosen(
    page: ScopedAdmin, request: HttpRequest, customers: QuerySet[Customer]
) -> HttpResponseBase | None:
    chosen = list(customers.filter(anonymised_on=None)[: MOST_PICKED + 1])
    if len(chosen) <= MOST_PICKED and len({customer.utility_id for customer in chosen}) == 1:
        return _form_for(chosen)
    text = _("Choose at most %d customers of one utility, or write to a group.") % MOST_PICKED
    page.message_user(request, text, messages.WARNING)
    return None


CustomerAdmin.actions = (*(CustomerAdmin.actions or ()), write_to_chosen)  # type: ignore[misc]
