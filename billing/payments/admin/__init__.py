from billing.payments.admin import bank, reports

__all__ = ["bank", "reports"]
