from billing.invoicing.models.budgets import Budget, PlannedRate, PriorAconto
from billing.invoicing.models.changes import Change
from billing.invoicing.models.corrections import PendingCorrection
from billing.invoicing.models.documents import Document, DocumentLine, SettledMeter, StoredPdf
from billing.invoicing.models.edits import Edit
from billing.invoicing.models.notices import Mailing, Notice, NoticeKind
from billing.invoicing.models.offers import Offer
from billing.invoicing.models.outbox import Letter, PrintFile
from billing.invoicing.models.reports import BbrReport
from billing.invoicing.models.runs import Chunk, Heartbeat, Hold, Proposal, Run
from billing.invoicing.models.studies import Study

__all__ = [
    "BbrReport",
    "Budget",
    "Change",
    "Chunk",
    "Document",
    "DocumentLine",
    "Edit",
    "Heartbeat",
    "Hold",
    "Letter",
    "Mailing",
    "Notice",
    "NoticeKind",
    "Offer",
    "PendingCorrection",
    "PlannedRate",
    "PrintFile",
    "PriorAconto",
    "Proposal",
    "Run",
    "SettledMeter",
    "StoredPdf",
    "Study",
]
