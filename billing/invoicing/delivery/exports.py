"""Documents as the commands print them."""

from billing.invoicing.models import Document


def document_as_json(document: Document) -> dict[str, object]:
    row: dict[str, object] = {
        "number": document.number,
        "kind": document.kind,
        "customer_no": document.customer.customer_no,
        "from": document.period_start.isoformat(),
        "to": document.period.last_day.isoformat(),
        "issue_date": document.issue_date.isoformat(),
        "due_date": document.due_date.isoformat(),
        "pay_by": document.pay_by.isoformat(),
        "net": f"{document.net:.2f}",
        "vat": f"{document.vat:.2f}",
        "total": f"{document.total:.2f}",
        "payment_id": document.payment_id,
    }
    if document.period_total is not None:
        row["period_total"] = f"{document.period_total:.2f}"
    if document.credits:
        row["credits"] = document.credits.number
    return row
