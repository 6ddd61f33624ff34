from billing.supply.models.agreements import HAS_DAYS, AgreedPrice, Agreement, AgreementOption
from billing.supply.models.customers import Customer, new_activation_code, validate_ean
from billing.supply.models.properties import Property, PropertyChange, PropertyFact, Sale

__all__ = [
    "HAS_DAYS",
    "AgreedPrice",
    "Agreement",
    "AgreementOption",
    "Customer",
    "Property",
    "PropertyChange",
    "PropertyFact",
    "Sale",
    "new_activation_code",
    "validate_ean",
]
