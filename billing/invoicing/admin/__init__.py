from billing.invoicing.admin import budgets, documents, invoices, runs, what_if

__all__ = ["budgets", "documents", "invoices", "runs", "what_if"]
