from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from billing.invoicing.delivery.statement import Statement
from billing.invoicing.models import NoticeKind
from billing.ledger.open_items import account_of
from portal.access.accounts import file_for, notices_for
from portal.homes import customers_shown, documents_shown, frame, homes_shown
from tariffs.engine import Refusal

PER_PAGE, NEWEST = 100, 3


@login_required
@never_cache
def index(request: HttpRequest) -> HttpResponse:
    documents = documents_shown(request).order_by("-issue_date", "-number")
    notices = notices_for(customers_shown(request)).order_by("-day", "-pk").defer("data")
    context = {
        "documents": Paginator(documents, PER_PAGE).get_page(request.GET.get("page")),
        "notices": notices.exclude(kind=NoticeKind.OLD_BILL)[:NEWEST],
        "has_old_bills": notices.filter(kind=NoticeKind.OLD_BILL).exists(),
    }
    return render(request, "portal/documents.html", frame(request) | context)


@login_required
@never_cache
def detail(request: HttpRequest, slug: str, number: int) -> HttpResponse:
    documents = documents_shown(request).prefetch_related("lines", "meters")
    document = get_object_or_404(documents, utility__slug=slug, number=number)
    statement, account = Statement.of(document), account_of(document.customer_id)
    is_open = any(
        document.entry_id in (claim.entry_id, claim.origin_id) or claim.pay_by == document.pay_by
        for claim in account.claims
        if claim.open
    )
    has_home = any(home.customer.pk == document.customer_id for home in homes_shown(request))
    context = frame(request, str(document.agreement_id or "") * has_home) | {
        "has_home": has_home,  # A payer has only the bill.
        "document": document,
        "content": document.content,
        "statement": statement,
        "is_settled": statement.is_demand and not is_open,
        "credit_note": document.credit_notes.first(),
        "on_paper": False,
        "utility": document.utility,
    }
    return render(request, "portal/document.html", context)


@login_required
def pdf(request: HttpRequest, slug: str, number: int) -> FileResponse:
    document = get_object_or_404(documents_shown(request), utility__slug=slug, number=number)
    return file_for(customers_shown(request), document)


@login_required
@never_cache
def notices(request: HttpRequest) -> HttpResponse:
    rows = notices_for(customers_shown(request)).order_by("-day", "-pk").defer("data")
    page = Paginator(rows, PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "portal/notices.html", frame(request) | {"notices": page})


@login_required
@never_cache
def notice(request: HttpRequest, pk: int) -> HttpResponseBase:
    customers = customers_shown(request)
    row = get_object_or_404(notices_for(customers), pk=pk)
    if "pdf" in request.GET or row.data is None:
        try:
            return file_for(customers, row)
        except Refusal:
            raise Http404 from None
    context = {"notice": row, "content": row.content, "utility": row.customer.utility}
    return render(request, "portal/notice.html", frame(request) | context)
