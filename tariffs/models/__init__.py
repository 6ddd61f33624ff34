from tariffs.models.calendars import Calendar, CalendarRate
from tariffs.models.incentives import FlowRow, Incentive, RateStep
from tariffs.models.lists import Category, Fuel, NormalMonth, Option, RateDate
from tariffs.models.rule_base import Quantity, Term
from tariffs.models.rules import Charge, Limit, Step
from tariffs.models.utility import Utility
from tariffs.models.version import Filing, TariffVersion, VersionUse

__all__ = [
    "Calendar",
    "CalendarRate",
    "Category",
    "Charge",
    "Filing",
    "FlowRow",
    "Fuel",
    "Incentive",
    "Limit",
    "NormalMonth",
    "Option",
    "Quantity",
    "RateDate",
    "RateStep",
    "Step",
    "TariffVersion",
    "Term",
    "Utility",
    "VersionUse",
]
