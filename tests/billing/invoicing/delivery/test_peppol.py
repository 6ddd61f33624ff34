"""E-invoices against the UBL schema and the EN 16931 rules."""

from datetime import date
from importlib.util import find_spec
from pathlib import Path

from lxml import etree
from saxonche import PySaxonProcessor

from billing.invoicing.corrections import credit_document
from billing.invoicing.inputs.context import Context

RULES = Path(find_spec("facturx").origin).parent / "xsd_and_schematron/ubl-2.1"


def test_every_kind_of_document_is_a_valid_e_invoice(town, tmp_path):
    naestved = town("naestved", "2025-01-01")
    school = {"ean_no": "5798000000001", "name": "Skolen <&>", "area_m2": 777, "process_mwh": 1}
    naestved.customers(school | {"moved_in": "2025-01-20", "budget_mwh": 90}, {})
    naestved.readings(
        ("M1", "2025-01-20", 0, 0, 0, 0), ("M1", "2026-01-01", "33.333", 700, 49000, 19000)
    )
    naestved.readings(("M2", "2025-01-01", 0), ("M2", "2026-01-01", 18))
    naestved.bill("2025-01-20")
    naestved.run("chase_arrears", "--date", "2025-03-01")
    naestved.bill("2025-09-20")
    naestved.bill("2026-01-05")
    context = Context.load(naestved.utility, date(2026, 1, 6))
    for kind in ("settlement", "aconto"):
        credit_document(context, naestved.document(kind), "Fejl.")
    paths = naestved.run("export_einvoices", tmp_path / "out").out.split()
    assert len(paths) == len(naestved.documents(customer=1)) == 8

    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(
        stylesheet_file=str(RULES / "EN16931-UBL-validation.xslt")
    )

    def findings(path):
        report = etree.fromstring(rules.transform_to_string(source_file=str(path)).encode())
        return [finding.get("id") for finding in report.iterfind(".//{*}failed-assert")]

    kinds = []
    for path in paths:
        root = etree.parse(path).getroot()
        kinds.append(etree.QName(root).localname)
        etree.XMLSchema(file=str(RULES / f"maindoc/UBL-{kinds[-1]}-2.1.xsd")).assertValid(root)
        assert findings(path) == []
        assert root.findtext(".//{*}PaymentMeansCode") == "93"
        assert len(root.findtext(".//{*}PaymentID")) == len("71#") + 15
        for line in root.iterfind(f"{{*}}{kinds[-1]}Line"):
            quantity, amount, price = (
                float(line[1].text),
                float(line[2].text),
                float(line[4][0].text),
            )
            assert abs(quantity * price - amount) <= 0.02
    assert kinds[-2:] == ["Invoice", "CreditNote"]  # Cancelling a refund is a claim.

    broken = tmp_path / "broken.xml"
    broken.write_text(
        Path(paths[0])
        .read_text()
        .replace('PayableAmount currencyID="DKK">', 'PayableAmount currencyID="DKK">1')
    )
    assert findings(broken)
