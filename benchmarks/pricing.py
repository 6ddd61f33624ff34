"""One explained Horsens bill, beside its total alone as a plain function, and NREL PySAM."""

from argparse import Namespace
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from importlib import import_module
from importlib.util import find_spec

from benchmarks.tools import SLUG, best, report, use_database
from tariffs import quotes, store
from tariffs.common.voices import voice
from tariffs.engine import price
from tariffs.models import Utility

HOUSE = {
    **{"from": "2023-07-01", "to": "2024-06-30", "category": "residential", "area_m2": 130},
    **{"meters_m3h": ["1.5"], "energy_mwh": "18.1", "flow_temp_c": "66.6", "return_temp_c": "38.5"},
}
_FROM_75_DOWN = "33 33 33 34 34 34 34 35 35 35 36 36 36 36 37 37 37 38 38 38 38 39 39 39 40 40"
RETURN_C = {75 - n: Decimal(degrees) for n, degrees in enumerate(_FROM_75_DOWN.split())}


def _ore(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def plain_total(
    mwh: Decimal, area: Decimal, flow: Decimal, back: Decimal, days: int = 366
) -> Decimal:
    share, energy = Decimal(days) / 366, _ore(mwh * Decimal("532.80"))
    expected = RETURN_C[min(max(int(flow.quantize(Decimal(1), ROUND_HALF_UP)), 50), 75)]
    variable = energy + _ore(energy * min(max(back - expected, Decimal(-10)), Decimal(10)) / 100)
    fixed, floor = _ore(640 * share), 0
    for top, rate in ((400, "23.60"), (4000, "21.00"), (10**9, "19.70")):
        fixed += _ore(max(min(area, Decimal(top)) - floor, Decimal(0)) * Decimal(rate) * share)
        floor = top
    net = variable + fixed
    if area <= 400:
        net = max(fixed, variable + min(fixed, _ore(variable * Decimal("0.7"))))
    return net + _ore(net / 4)


def _pysam() -> Callable[[], object]:
    """One year at a flat price with a fixed monthly charge."""
    model = import_module("PySAM.Utilityrate5").default("PVWattsResidential")
    model.Lifetime.assign(
        {"analysis_period": 1, "system_use_lifetime_output": 0, "inflation_rate": 0}
    )
    model.SystemOutput.assign({"gen": [0] * 8760, "degradation": [0]})
    model.Load.load = [18100 / 8760] * 8760
    one_period = [[1] * 24] * 12
    model.ElectricityRates.assign(
        {
            "ur_ec_sched_weekday": one_period,
            "ur_ec_sched_weekend": one_period,
            "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0.666, 0]],
            "ur_monthly_fixed_charge": 386.25,
        }
    )
    return model.execute


def run(_sizes: Namespace) -> None:
    use_database("pricing")
    tariff, danish = store.tariff_of(Utility.by_slug(SLUG)), voice("da")
    facts = quotes.read_facts(HOUSE, tariff)
    figures = Decimal("18.1"), Decimal(130), Decimal("66.6"), Decimal("38.5")
    if price(tariff, facts).total != plain_total(*figures):
        raise SystemExit("The engine and the plain function disagree")
    engine, worded, plain = best(
        lambda: price(tariff, facts),
        lambda: [danish(line.explanation) for line in price(tariff, facts).lines],
        lambda: plain_total(*figures),
        number=1000,
    )
    report("Pricing one bill", f"{engine * 1e6:.0f} µs")
    report("  with its explanations put in Danish", f"{worded * 1e6:.0f} µs")
    report("  the total as a plain function", f"{plain * 1e6:.1f} µs, ratio {engine / plain:.1f}")
    if find_spec("PySAM"):
        [pysam] = best(_pysam(), number=30)
        report("  NREL PySAM", f"{pysam * 1e6:.0f} µs, {pysam / engine:.1f} times slower")
