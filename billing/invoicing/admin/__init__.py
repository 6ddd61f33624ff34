from billing.invoicing.admin import (
    budgets,
    corrections,
    documents,
    holds,
    invoices,
    offers,
    outbox,
    runs,
    what_if,
)

__all__ = [
    "budgets",
    "corrections",
    "documents",
    "holds",
    "invoices",
    "offers",
    "outbox",
    "runs",
    "what_if",
]
