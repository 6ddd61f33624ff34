"""Facts and a tariff in, explained lines out. Plain Python: no Django, no database, no clock."""

from tariffs.engine.charges import Charge, Step
from tariffs.engine.conditions import When
from tariffs.engine.facts import Facts, Register, Situation
from tariffs.engine.incentives import FlowRow, Incentive, RateStep
from tariffs.engine.limits import Limit
from tariffs.engine.lines import Bill, Line
from tariffs.engine.period import Period
from tariffs.engine.pricing import price, price_once
from tariffs.engine.quantities import Quantity, Term
from tariffs.engine.tariff import Tariff, Version
from tariffs.engine.text import Refusal, say
from tariffs.engine.weather import Climate

__all__ = [
    "Bill",
    "Charge",
    "Climate",
    "Facts",
    "FlowRow",
    "Incentive",
    "Limit",
    "Line",
    "Period",
    "Quantity",
    "RateStep",
    "Refusal",
    "Register",
    "Situation",
    "Step",
    "Tariff",
    "Term",
    "Version",
    "When",
    "price",
    "price_once",
    "say",
]
