from io import BytesIO

from pypdf import PdfReader

from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.models import StoredPdf
from billing.supply.models import Customer, Property
from tariffs.common.pdf import html_to_pdf
from tariffs.models import Utility
from tests.support.town import text_of


def test_a_settlement_holds_what_a_danish_bill_must(settled):
    document = settled.document("settlement", 2)
    pdf = pdf_of(document)
    text = text_of(pdf)

    line = f"+71<{document.payment_id} +80000000<"
    order = [
        text.index(part) for part in ("1.265,40 kr.", "2. september 2024", line, "Forbrugsbidrag")
    ]
    assert order == sorted(order)
    for part in (
        *("CVR 12345674", "Prøve Kunde 2", "Eksempelvej 1", "01.07.2023 – 30.06.2024", "PRØVE"),
        *("20 MWh", "532,80", "Moms 25 %", "18.840,00", "50,000", "70,000", "Gennemsnitskunde"),
        *("Træflis 55 %", "840 kg", "Ankenævnet på Energiområdet", "PBS-nr. 01234567"),
    ):
        assert part in text
    box = PdfReader(BytesIO(pdf)).pages[0].mediabox
    assert (round(box.width), round(box.height)) == (595, 842)


def test_the_address_lies_in_the_envelopes_window(settled):
    places = []

    def note(text, matrix, text_matrix, *_font):
        if "Prøve Kunde 1" in text:
            x, y = text_matrix[4] * matrix[0] + matrix[4], text_matrix[5] * matrix[3] + matrix[5]
            places.append((x * 25.4 / 72, 297 - y * 25.4 / 72))

    PdfReader(BytesIO(pdf_of(settled.document("aconto")))).pages[0].extract_text(visitor_text=note)
    [(left_mm, down_mm)] = places
    assert 19 < left_mm < 25
    assert 48 < down_mm < 65


def test_a_pdf_is_made_from_the_documents_own_copy_and_then_kept(settled):
    Customer.objects.update(name="Nyt Navn")
    Property.objects.update(address="Nyvej 9")
    Utility.objects.update(name="Nyt Værk", fi_creditor_no="81111111")
    pdf = pdf_of(settled.document("settlement"))

    assert not {"Nyt", "Nyvej", "+81111111<"} & set(text_of(pdf).split())
    assert pdf_of(settled.document("settlement")) == pdf
    assert StoredPdf.objects.count() == 1


def test_a_customer_can_get_bills_in_english_and_a_name_stays_text(horsens):
    horsens.customers({"language": "en", "name": "<b>Bold</b> & Co"})
    horsens.bill("2023-08-20")
    text = text_of(pdf_of(horsens.document("aconto")))

    assert "To pay 4,172.40 kr" in text
    assert "<b>Bold</b> & Co" in text


def test_a_pdf_fetches_nothing(tmp_path):
    image = tmp_path / "image.svg"
    image.write_text('<svg xmlns="http://www.w3.org/2000/svg"><text y="20">fetched</text></svg>')

    assert text_of(html_to_pdf(f'<img src="{image.as_uri()}" alt="refused">')) == "refused 1 / 1"
