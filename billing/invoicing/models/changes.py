"""Notes, written by the database itself, that something a bill rests on has changed.

Triggers write them, so that no form, import, API or script can forget to.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.ledger.claims import CHARGES
from billing.supply.models import Customer, Property
from tariffs.common.guards import Watch

_BILLED = (
    "(EXISTS (SELECT 1 FROM invoicing_document d WHERE d.site_id = n.id) "
    "OR EXISTS (SELECT 1 FROM supply_agreement a JOIN invoicing_budget b ON b.agreement_id = a.id "
    "WHERE a.property_id = n.id))"
)
_CHARGED = (
    "EXISTS (SELECT 1 FROM invoicing_document d "
    f"WHERE d.customer_id = n.id AND d.kind IN {CHARGES})"
)


def watch(
    table: str, columns: str, cause: str, rows: str, *, day: str = "", whose: str = "site"
) -> Watch:
    """`rows` is SQL from the changed rows, `c`, to the ids of properties or customers, `n`."""
    return Watch(
        table,
        columns,
        f"INSERT INTO invoicing_change ({whose}_id, cause, day) "
        f"SELECT n.id, '{cause}', {'n.day' if day else 'NULL'} "
        f"FROM (SELECT x.id AS id{f', MIN({day}) AS day' * bool(day)} "
        f"FROM {{changed}} c {rows} GROUP BY x.id) n "
        f"WHERE {_BILLED if whose == 'site' else _CHARGED} "
        # With several writers, a run could be taking the earlier note away this very moment.
        f"AND NOT ({{one_writer}} AND EXISTS (SELECT 1 FROM invoicing_change e WHERE "
        f"e.{whose}_id = n.id AND e.cause = '{cause}'{' AND e.day <= n.day' * bool(day)}))",
    )


def _sites(condition: str) -> str:
    return f"JOIN supply_property x ON {condition}"


_OWN = _sites("x.id = c.property_id")
_AGREEMENT = f"JOIN supply_agreement g ON g.id = c.agreement_id {_sites('x.id = g.property_id')}"
_METER = f"JOIN metering_meter m ON m.id = c.meter_id {_sites('x.id = m.property_id')}"
_TOWN = _sites("x.utility_id = c.utility_id")
_HELD = "JOIN supply_agreement g ON g.property_id ="
_CALENDAR = (
    f"JOIN tariffs_calendar k ON k.id = c.calendar_id {_sites('x.utility_id = k.utility_id')}"
)
_RATE = "month due_day working_day last_day weight"
_AREAS = "area_m2 business_area_m2 category_id"
_DAYS = "agreement_id first_day last_day"

WATCHES = (
    watch(
        "metering_reading",
        "meter_id day status energy volume_m3 e8 e9 flow_temp_c return_temp_c",
        "reading",
        _METER,
        day="c.day",
    ),
    watch(
        "metering_meter",
        "id property_id size_m3h unit digits e8_scale role installed_on removed_on",
        "meter",
        _OWN,
    ),
    watch(
        "metering_calculateduse",
        "meter_id first_day last_day energy volume_m3",
        "calculated",
        _METER,
    ),
    watch("metering_pastuse", "property_id year energy_mwh", "past_use", _OWN),
    watch("metering_degreedays", "utility_id month degree_days", "weather", _TOWN, day="c.month"),
    watch(
        "supply_property",
        f"id {_AREAS} cadastral_plot connected_on works_started_on fixed_charges_from",
        "property",
        _sites("x.id = c.id"),
    ),
    watch(
        "supply_property",
        "id utility_id cadastral_plot",
        "plot",
        f"{_TOWN} AND x.cadastral_plot = c.cadastral_plot AND c.cadastral_plot <> ''",
    ),
    watch("supply_propertychange", f"property_id valid_from {_AREAS}", "property", _OWN),
    watch("supply_propertyfact", "property_id code value valid_from", "property", _OWN),
    watch("supply_agreement", "id property_id moved_in moved_out stands_in", "move", _OWN),
    watch("supply_agreement", "id property_id budget_mwh calendar", "agreement", _OWN),
    watch("supply_agreementoption", f"{_DAYS} option_id", "agreement", _AGREEMENT),
    watch("supply_agreedprice", f"{_DAYS} code price exempt", "agreement", _AGREEMENT),
    watch("invoicing_prioraconto", "id agreement_id total vat", "aconto", _AGREEMENT),
    watch(
        "tariffs_tariffversion",
        "id utility_id status valid_from",
        "tariff",
        f"{_TOWN} AND c.status <> 'draft'",
        day="c.valid_from",
    ),
    watch(
        "tariffs_option",
        "id belongs_to",
        "terms",
        "JOIN supply_agreementoption o ON o.option_id = c.id "
        f"JOIN supply_agreement g ON g.id = o.agreement_id {_sites('x.id = g.property_id')}",
    ),
    watch("tariffs_ratedate", f"utility_id {_RATE}", "terms", _TOWN),
    watch("tariffs_calendarrate", f"calendar_id {_RATE}", "terms", _CALENDAR),
    watch("tariffs_calendar_categories", "calendar_id category_id", "terms", _CALENDAR),
    watch(
        "tariffs_calendar",
        "id utility_id settles_every from_mwh below_mwh from_area_m2 below_area_m2",
        "terms",
        _TOWN,
    ),
    watch("tariffs_normalmonth", "utility_id month degree_days", "terms", _TOWN),
    watch(
        "tariffs_utility",
        "id base_use_percent max_carry_days max_gap_days settles_every",
        "terms",
        _sites("x.utility_id = c.id"),
    ),
    watch(
        "ledger_entry",
        "id customer_id",
        "account",
        "JOIN supply_customer x ON x.id = c.customer_id",
        whose="customer",
    ),
    # What tells a consumer from a business.
    *(
        watch(table, columns, "law", f"{via} JOIN supply_customer x ON {on}", whose="customer")
        for table, columns, via, on in (
            ("supply_customer", "id counts_as ean_no", "", "x.id = c.id"),
            ("tariffs_category", "id utility_id is_business", "", "x.utility_id = c.utility_id"),
            ("supply_agreement", "customer_id moved_in moved_out", "", "x.id = c.customer_id"),
            ("supply_property", "id category_id", f"{_HELD} c.id", "x.id = g.customer_id"),
            (
                "supply_propertychange",
                "property_id valid_from category_id",
                f"{_HELD} c.property_id",
                "x.id = g.customer_id",
            ),
        )
    ),
)


class Change(models.Model):
    """It stays until a run has worked its property or account out again."""

    class Cause(models.TextChoices):
        READING = "reading", _("A reading")
        METER = "meter", _("A meter")
        CALCULATED = "calculated", _("Calculated use")
        PAST_USE = "past_use", _("An earlier year's use")
        WEATHER = "weather", _("Degree days")
        PROPERTY = "property", _("The property's area or facts")
        PLOT = "plot", _("The use on the cadastral plot")
        MOVE = "move", _("A move")
        AGREEMENT = "agreement", _("The agreement")
        ACONTO = "aconto", _("The aconto billed")
        TARIFF = "tariff", _("The tariff")
        TERMS = "terms", _("The utility's settings")
        ACCOUNT = "account", _("The customer was not as late as we thought")
        LAW = "law", _("The limits on a consumer's fees and interest")
        UPGRADE = "upgrade", _("A change from before the upgrade")

    guards = WATCHES

    site = models.ForeignKey(
        Property, models.CASCADE, null=True, db_constraint=False, related_name="+"
    )
    customer = models.ForeignKey(
        Customer, models.CASCADE, null=True, db_constraint=False, related_name="+"
    )
    cause = models.CharField(max_length=10, choices=Cause)
    day = models.DateField(null=True)  # The earliest day that it bears on, where that is known.

    def __str__(self) -> str:
        return self.cause
