from billing.invoicing.models.budgets import Budget, PlannedRate, PriorAconto
from billing.invoicing.models.documents import Document, DocumentLine, SettledMeter, StoredPdf
from billing.invoicing.models.offers import Offer
from billing.invoicing.models.runs import Chunk, Hold, Run

__all__ = [
    "Budget",
    "Chunk",
    "Document",
    "DocumentLine",
    "Hold",
    "Offer",
    "PlannedRate",
    "PriorAconto",
    "Run",
    "SettledMeter",
    "StoredPdf",
]
