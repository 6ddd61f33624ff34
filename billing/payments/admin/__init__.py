from billing.payments.admin import files, lines, reports

__all__ = ["files", "lines", "reports"]
