from billing.invoicing.admin import budgets, documents, runs

__all__ = ["budgets", "documents", "runs"]
