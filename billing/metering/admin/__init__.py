from billing.metering.admin import control, weather
from billing.metering.admin.meters import (
    EstimateForm,
    MeterAdmin,
    MeterInline,
    PastUseInline,
    ReadingAdmin,
    ReadingForm,
    SwapForm,
    use,
)
from billing.metering.admin.weather import DegreeDaysAdmin

__all__ = [
    "DegreeDaysAdmin",
    "EstimateForm",
    "MeterAdmin",
    "MeterInline",
    "PastUseInline",
    "ReadingAdmin",
    "ReadingForm",
    "SwapForm",
    "control",
    "use",
    "weather",
]
