"""A document as a Peppol BIS Billing 3.0 file (UBL 2.1), for public institutions."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from billing.invoicing.models import Document, DocumentLine
from billing.invoicing.models.content import Party, Seller
from tariffs.common.countries import HOME
from tariffs.engine import Refusal, say
from tariffs.engine.lines import vat_on
from tariffs.engine.money import plain, rounded

Element = etree._Element
_STEM = "urn:oasis:names:specification:ubl:schema:xsd:"
_PREFIXES = {"cac": f"{_STEM}CommonAggregateComponents-2", "cbc": f"{_STEM}CommonBasicComponents-2"}
A, B = (ElementMaker(namespace=namespace, nsmap=_PREFIXES) for namespace in _PREFIXES.values())
# UN/ECE Recommendation 20. The gigajoule is GV: GJ means gram per millilitre.
UNITS = {
    "MWh": "MWH",
    "kWh": "KWH",
    "GJ": "GV",
    "m³": "MTQ",
    "m²": "MTK",
    "m": "MTR",
    "kW": "KWT",
    "%": "P1",
}
CVR, GLN = "0184", "0088"


def _text(value: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in value).split())


def _money(name: str, amount: Decimal) -> Element:
    return B(name, f"{amount + 0:.2f}", currencyID="DKK")


def _address(party: Party | Seller, name: str = "PostalAddress") -> Element:
    care_of, country = (party.care_of, party.country) if isinstance(party, Party) else ("", "")
    return A(
        name,
        B.StreetName(_text(party.address)),
        *([B.AdditionalStreetName(_text(f"c/o {care_of}"))] if care_of else []),
        B.CityName(_text(party.city)),
        B.PostalZone(_text(party.postcode)),
        A.Country(B.IdentificationCode(country or HOME)),
    )


def _tax(name: str, percent: Decimal, *, with_reason: bool = False) -> Element:
    reason = [B.TaxExemptionReason("Momsfrit")] if with_reason and not percent else []
    return A(
        name,
        B.ID("S" if percent else "E"),
        B.Percent(plain(percent)),
        *reason,
        A.TaxScheme(B.ID("VAT")),
    )


def _parties(document: Document) -> Iterator[Element]:
    seller, buyer = document.content.seller, document.content.buyer
    yield A.AccountingSupplierParty(
        A.Party(
            B.EndpointID(seller.cvr, schemeID=CVR),
            _address(seller),
            A.PartyTaxScheme(B.CompanyID(f"DK{seller.cvr}"), A.TaxScheme(B.ID("VAT"))),
            A.PartyLegalEntity(
                B.RegistrationName(_text(seller.name)), B.CompanyID(seller.cvr, schemeID=CVR)
            ),
        )
    )
    yield A.AccountingCustomerParty(
        A.Party(
            B.EndpointID(buyer.ean_no or document.customer.ean_no, schemeID=GLN),
            _address(buyer),
            A.PartyLegalEntity(B.RegistrationName(_text(buyer.name))),
        )
    )
    if premises := document.content.premises:
        place = B.ID(_text(premises.number)), _address(premises, "Address")
        yield A.Delivery(A.DeliveryLocation(*place))


def _ordering(document: Document, name: str) -> str:
    """An institution turns down a bill that lacks it. It can then be given, and sent again."""
    holders = document.content.buyer, document.agreement, document.customer
    return _text(next(filter(None, (getattr(holder, name, "") for holder in holders)), ""))


def _payment(document: Document) -> Element:
    """The Danish rules refuse the usual code 30."""
    seller = document.content.seller
    if seller.fi_creditor_no:
        code, reference, account = "93", f"71#{document.payment_id}", [B.ID(seller.fi_creditor_no)]
    else:
        code, reference = "42", document.payment_id
        account = [
            B.ID(seller.bank_account_no),
            A.FinancialInstitutionBranch(B.ID(seller.bank_reg_no)),
        ]
    return A.PaymentMeans(
        B.PaymentMeansCode(code), B.PaymentID(reference), A.PayeeFinancialAccount(*account)
    )


def _totals(document: Document, lines: list[DocumentLine], sign: int) -> Iterator[Element]:
    nets: dict[Decimal, Decimal] = defaultdict(Decimal)
    for line in lines:
        nets[line.vat_percent] += line.amount
    vats = {percent: vat_on([(net, percent)]) for percent, net in nets.items()}
    # A rate's VAT is its share of the year's, which can be an øre off.
    vats[max(vats)] += document.vat - sum(vats.values())
    yield A.TaxTotal(
        _money("TaxAmount", sign * document.vat),
        *(
            A.TaxSubtotal(
                _money("TaxableAmount", sign * net),
                _money("TaxAmount", sign * vats[percent]),
                _tax("TaxCategory", percent, with_reason=True),
            )
            for percent, net in nets.items()
        ),
    )
    amounts = (
        ("LineExtension", document.net),
        ("TaxExclusive", document.net),
        ("TaxInclusive", document.total),
        ("Payable", document.total),
    )
    yield A.LegalMonetaryTotal(
        *(_money(f"{name}Amount", sign * amount) for name, amount in amounts)
    )


def _line(number: int, line: DocumentLine, sign: int, kind: str) -> Element:
    # A price may not be negative, so a deduction has a negative quantity.
    price = rounded(line.unit_price * line.years, 9)
    quantity = sign * line.quantity * (-1 if price < 0 else 1)
    counted = "InvoicedQuantity" if kind == "Invoice" else "CreditedQuantity"
    return A(
        f"{kind}Line",
        B.ID(str(number)),
        B(counted, plain(quantity), unitCode=UNITS.get(line.unit["da"], "C62")),
        _money("LineExtensionAmount", sign * line.amount),
        A.Item(
            B.Description(_text(line.explanation["da"])),
            B.Name(_text(line.name["da"])),
            _tax("ClassifiedTaxCategory", line.vat_percent),
        ),
        A.Price(B.PriceAmount(plain(abs(price), 2), currencyID="DKK")),
    )


def e_invoice(document: Document) -> bytes:
    content, lines = document.content, list(document.lines.all())
    if not (content.buyer.ean_no or document.customer.ean_no) or not lines:
        raise Refusal(
            say("An e-invoice needs a customer with an EAN number, and a document with lines.")
        )
    # A credit note may not have a negative total, so the cancelling of a refund is an invoice.
    is_credit = document.credits is not None and document.total <= 0
    kind, sign = ("CreditNote", -1) if is_credit else ("Invoice", 1)
    prefixes: Any = {None: f"{_STEM}{kind}-2"} | _PREFIXES
    root = ElementMaker(namespace=prefixes[None], nsmap=prefixes)(kind)
    order, account = (_ordering(document, name) for name in ("order_no", "account_string"))
    root.extend(
        [
            B.CustomizationID(
                "urn:cen.eu:en16931:2017#compliant#urn:fdc:peppol.eu:2017:poacc:billing:3.0"
            ),
            B.ProfileID("urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"),
            B.ID(str(document.number)),
            B.IssueDate(str(document.issue_date)),
            *(
                [B.CreditNoteTypeCode("381")]
                if is_credit
                else [B.DueDate(str(document.pay_by)), B.InvoiceTypeCode("380")]
            ),
            B.Note(_text(f"{'PRØVE: ' * content.is_sample}{content.title['da']}")),
            B.DocumentCurrencyCode("DKK"),
            *([B.AccountingCost(account)] if account else []),
            B.BuyerReference(_text(content.buyer.reference or content.buyer.number)),
            A.InvoicePeriod(
                B.StartDate(str(document.period_start)), B.EndDate(str(document.period.last_day))
            ),
            *([A.OrderReference(B.ID(order))] if order else []),
            *(
                A.BillingReference(A.InvoiceDocumentReference(B.ID(str(d.number))))
                for d in [document.credits]
                if d
            ),
            *_parties(document),
            _payment(document),
            *([A.PaymentTerms(B.Note("Modregnes"))] if is_credit else []),
            *_totals(document, lines, sign),
            *(_line(number, line, sign, kind) for number, line in enumerate(lines, start=1)),
        ]
    )
    etree.cleanup_namespaces(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
