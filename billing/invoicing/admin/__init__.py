from billing.invoicing.admin import (
    budgets,
    corrections,
    documents,
    holds,
    invoices,
    moves,
    offers,
    outbox,
    pending,
    price_corrections,
    runs,
    what_if,
)

__all__ = [
    "budgets",
    "corrections",
    "documents",
    "holds",
    "invoices",
    "moves",
    "offers",
    "outbox",
    "pending",
    "price_corrections",
    "runs",
    "what_if",
]
