"""The page that shows what a draft would cost, and finds the price that breaks even."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.delivery.charts import BarChart, Series
from billing.invoicing.inputs.context import Context
from billing.invoicing.what_if import Change, WhatIf, latest_year
from tariffs import estimates
from tariffs.admin.version import VersionAdmin, sheet_of
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.inputs import NumberInput, read_number
from tariffs.common.spreadsheets import Table, spreadsheet_response
from tariffs.common.voices import spoken
from tariffs.engine import Period, Refusal, Version, say
from tariffs.engine.period import year_name
from tariffs.engine.quantities import ENERGY
from tariffs.models import TariffVersion


class QuestionForm(forms.Form):
    year = forms.TypedChoiceField(label=_("Use in the heating year"), coerce=int, required=False)
    revenue = NumberInput(
        label=_("Revenue needed, kr without VAT"),
        required=False,
        help_text=_("Fill this in to find the price at which the utility breaks even."),
    )
    charge = forms.ChoiceField(label=_("By changing the price of"), required=False)

    def __init__(self, data: Any, latest: Period, draft: Version) -> None:
        super().__init__(data)
        self.years = {y.start.year: y for y in (latest.shifted(years=-back) for back in range(4))}
        self.charges = {
            c.code: c
            for c in draft.charges
            if c.kind == "usage" and c.price is not None and c.price >= 0
        }
        fields: Any = self.fields
        fields["year"].choices = [(first, year_name(year)) for first, year in self.years.items()]
        # The charge that everybody pays comes first.
        usual = sorted(self.charges.values(), key=lambda c: bool(c.replaces))
        fields["charge"].choices = [(c.code, spoken(c.label)) for c in usual]


def _homes(context: Context, current: Version, draft: Version) -> Iterator[Change]:
    year = context.utility.year_of(draft.valid_from)
    for home in (estimates.HOUSE, estimates.FLAT):
        before, after = (
            estimates.standard_cost(context.tariff, v, home, year) for v in (current, draft)
        )
        without = [
            say("Without: {name}.", name=n) for n in dict.fromkeys(before.left_out + after.left_out)
        ]
        yield Change([home.name, *without], before.bill.total, after.bill.total)


def _figures(change: Change) -> list[object]:
    return [change.before, change.after, change.difference, change.percent]


def _sheets(result: WhatIf, homes: list[Change]) -> dict[Any, Table]:
    heads = [_("Now"), _("Draft"), _("Change"), _("Change, %")]
    climate = result.draft.climate
    return {
        _("Revenue without VAT"): [
            [_("Charge"), *heads],
            *([spoken(row.what), *_figures(row)] for row in (*result.revenue, result.total)),
        ],
        _("Customers with VAT"): [
            [_("Customer no."), _("Name"), _("Property"), "MWh", _("Basis"), *heads],
            *(
                [
                    agreement.customer.customer_no,
                    agreement.customer.name,
                    agreement.property.address,
                    facts.usage[ENERGY].used(facts.period, climate),
                    _("measured") if is_measured else _("expected"),
                    *_figures(change),
                ]
                for agreement, facts, is_measured, change in result.cases
            ),
        ],
        _("Standard homes with VAT"): [
            ["", *heads],
            *([spoken(h.what), *_figures(h)] for h in homes),
        ],
        _("Left out"): [
            [_("Customer"), _("Cause")],
            *([agreement, spoken(refusal.messages)] for agreement, refusal in result.left_out),
        ],
    }


def _histogram(result: WhatIf) -> BarChart | None:
    if not (bins := result.histogram()):
        return None
    labels = [f"{spoken(low)} … {spoken(high)}" for low, high, _count in bins]
    series = Series(str(_("Customers")), [Decimal(count) for *_range, count in bins])
    return BarChart(
        str(_("How much the yearly bill changes, in %")),
        str(_("Customers")),
        labels,
        [series],
        least_step=1,
    )


@VersionAdmin.add_tool
@tool(_("What if"), permission="supply.view_customer", when=lambda version: version.is_draft)
def what_if(self: ScopedAdmin, request: HttpRequest, row: TariffVersion) -> HttpResponseBase:
    context, draft = Context.load(row.utility, timezone.localdate()), sheet_of(row).version
    if request.method == "POST":
        return _use_price(self, request, row)
    current = estimates.version_before(context.tariff, draft)
    if current is None:
        raise Refusal(say("There is no published version before this one to compare with."))
    latest = latest_year(row.utility, context.day)
    form = QuestionForm(request.GET, latest, draft)
    form.is_valid()
    asked = form.cleaned_data
    result = WhatIf.of(context, current, draft, form.years.get(asked.get("year") or 0, latest))
    homes = list(_homes(context, current, draft))
    if "export" in request.GET:
        return spreadsheet_response(f"{row.utility.slug}-{row.valid_from}", _sheets(result, homes))
    answer = None
    if asked.get("revenue") is not None and (charge := form.charges.get(asked.get("charge", ""))):
        try:
            found, revenue = result.price_for(charge, asked["revenue"])
            answer = {"charge": charge, "price": found, "revenue": revenue}
        except Refusal as refusal:
            form.add_error("revenue", spoken(refusal.messages))
    warning = estimates.notice_warning(context.tariff, draft, context.day, result.total.percent)
    return self.page(
        request,
        _("What if"),
        row=row,
        form=form,
        method="get",
        template="admin/invoicing/what_if.html",
        warnings=[spoken(warning)] if warning else [],
        result=result,
        current=current,
        year=year_name(result.year),
        expected=sum(not case.is_measured for case in result.cases),
        homes=homes,
        chart=_histogram(result),
        answer=answer,
        on_paper=False,
    )


def _use_price(self: ScopedAdmin, request: HttpRequest, row: TariffVersion) -> HttpResponseBase:
    if not self.has_change_permission(request, row):
        raise PermissionDenied
    charge = get_object_or_404(row.charges.exclude(price=None), code=request.POST.get("charge"))
    found = read_number(request.POST.get("price", ""), ".")
    if found is None:
        raise BadRequest
    message = f"{charge}: {spoken(charge.price)} → {spoken(found)}."
    charge.price = found
    charge.save(update_fields=["price"])
    return self.done(request, row, message)
