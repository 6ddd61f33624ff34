from billing.payments.admin import books, files, lines, reports

__all__ = ["books", "files", "lines", "reports"]
