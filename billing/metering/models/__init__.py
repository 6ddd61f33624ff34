from billing.metering.models.control import Lot, SampledMeter, Sampling
from billing.metering.models.meters import (
    POSITIVE,
    TEMPERATURE,
    CalculatedUse,
    Meter,
    PastUse,
    Reading,
    Summary,
)
from billing.metering.models.weather import DegreeDays, WeatherFetch

__all__ = [
    "POSITIVE",
    "TEMPERATURE",
    "CalculatedUse",
    "DegreeDays",
    "Lot",
    "Meter",
    "PastUse",
    "Reading",
    "SampledMeter",
    "Sampling",
    "Summary",
    "WeatherFetch",
]
