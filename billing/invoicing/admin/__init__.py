from billing.invoicing.admin import budgets, corrections, documents, invoices, runs, what_if

__all__ = ["budgets", "corrections", "documents", "invoices", "runs", "what_if"]
