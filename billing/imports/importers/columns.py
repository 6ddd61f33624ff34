"""Columns that several kinds of table have."""

from billing.imports.tables.columns import Column

CUSTOMER_NO = Column(
    "customer_no",
    "id",
    "customer number,kundenr,kundenummer,forbrugernr,forbrugernummer,debitornr",
    "filled",
)
PROPERTY_NO = Column(
    "property_no",
    "id",
    "property number,ejendomsnr,ejendomsnummer,ejendom,installationsnr,installationsnummer",
    "filled",
)
METER_NO = Column(
    "meter_no", "id", "meter,meter number,målernr,målernummer,måler,målerserienummer", "filled"
)
DATE = Column("date", "date", "dato", "filled")
