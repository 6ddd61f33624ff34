"""A document's own copy of all that it shows besides its lines and meter values.

This is a stored format: a new field needs a default, and no field may go or change its meaning.
"""

from datetime import date
from decimal import Decimal

from pydantic import BaseModel, ConfigDict, Field

from tariffs.common.voices import Texts
from tariffs.models.calendars import STANDARD


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)  # Most commands use few of these, or none.


class Party(_Stored):
    number: str
    name: str = ""
    address: str
    postcode: str
    city: str
    ean_no: str = ""
    reference: str = ""
    second_name: str = ""
    care_of: str = ""
    country: str = ""  # An ISO code. Empty is Denmark.
    order_no: str = ""
    account_string: str = ""


class Seller(_Stored):
    name: str
    cvr: str
    address: str
    postcode: str
    city: str
    phone: str
    email: str
    website: str
    fi_creditor_no: str
    bank_reg_no: str
    bank_account_no: str
    pbs_no: str
    debtor_group: str


class Share(_Stored):
    """A named amount or percentage."""

    name: Texts
    value: Decimal


class Deduction(_Stored):
    """An aconto rate that a settlement deducts. One from the old system has no number."""

    rate_no: int
    number: int | None
    due_date: date
    total: Decimal
    vat: Decimal
    vat_free: Decimal


class BudgetLine(_Stored):
    name: Texts
    explanation: Texts
    amount: Decimal


class BudgetRate(_Stored):
    rate_no: int
    due_date: date
    total: Decimal


class BudgetDetails(_Stored):
    energy_mwh: Decimal
    basis: Texts
    lines: list[BudgetLine]
    net: Decimal
    vat: Decimal
    vat_percent: Decimal
    total: Decimal
    rates: list[BudgetRate]
    calendar: str = STANDARD
    rates_from: date | None = (
        None  # The day that it changed calendar. Earlier rates are not made up.
    )


class Month(_Stored):
    first_day: date
    mwh: Decimal | None
    corrected_mwh: Decimal | None
    last_year_corrected_mwh: Decimal | None


class Use(_Stored):
    """The period's use beside last year's and the average customer's."""

    energy_mwh: Decimal
    corrected_mwh: Decimal
    weather_known: bool
    credits_dmi: bool = False
    last_year_corrected_mwh: Decimal | None
    average_mwh: Decimal
    average_basis: Texts
    months: list[Month]
    volume_m3: Decimal | None
    flow_temp_c: Decimal | None
    return_temp_c: Decimal | None
    fuels: list[Share]
    co2_kg_per_mwh: Decimal | None


class Calculated(_Stored):
    """Days for which a calculated use is billed in place of what the meter counted."""

    meter_no: str
    first_day: date
    last_day: date
    reason: str
    how: Texts


class Owed(_Stored):
    pay_by: date
    amount: Decimal


class Content(_Stored):
    # Format 1 is sealed another way, and its lines' explanations repeat quantity and price.
    format: int = 2
    language: str
    is_sample: bool
    title: Texts
    seller: Seller
    buyer: Party
    recipient: Party | None = None  # The payer or administrator whom it is addressed to.
    premises: Party | None
    portal_url: str = ""
    activation_code: str = ""  # Until the customer has used it.
    note: Texts | None = None
    # The document that is paid together with this one, where its amount is known.
    companion: Share | None = None
    awaits_first_rate: bool = False
    arrears: Decimal = Decimal(0)
    overdue: list[Share] = Field(default_factory=list)  # The claims that a reminder is about.
    deductions: list[Deduction] = Field(default_factory=list)
    budget: BudgetDetails | None = None
    use: Use | None = None
    calculated: list[Calculated] = Field(default_factory=list)
    # Where a settlement trues up: the year's earlier ones with their cost, and the year's use.
    earlier: list[Share] = Field(default_factory=list)
    year_use: Use | None = None
    replaces: int | None = None  # The number of the bill that this one takes the place of.
    is_replaced: bool | None = None  # Whether a credit note came together with a new bill.
    # From the total to what is asked for: parts with an earlier deadline, and the account's say.
    owed_before: list[Owed] = Field(default_factory=list)
    set_off: Decimal = Decimal(0)
    pay_by: date | None = None  # Where that is not the document's own deadline.

    @property
    def addressee(self) -> Party:
        return self.recipient or self.buyer


class Block(_Stored):
    """A part of a notice, finished in its reader's language."""

    heading: str = ""
    figures: list[tuple[str, str]] = Field(default_factory=list)  # Shown large, with their labels.
    text: str = ""
    table: list[list[str]] = Field(default_factory=list)  # The first row has the headings.
    to_fill_in: str = ""  # The heading of an empty last column.


class NoticeContent(_Stored):
    language: str
    is_sample: bool
    seller: Seller
    addressee: Party
    premises: Party | None
    portal_url: str
    activation_code: str = ""
    blocks: list[Block]


class OfferLine(_Stored):
    code: str
    kind: str
    name: Texts
    explanation: Texts
    quantity: Decimal
    unit: Texts
    unit_price: Decimal
    years: Decimal
    amount: Decimal
    vat_percent: Decimal


class OfferContent(_Stored):
    seller: Seller
    buyer: Party
    premises: Party
    language: str
    is_sample: bool
    lines: list[OfferLine]
    vat: Decimal
    terms: list[tuple[int, bool]]  # Each charge's days to pay, and whether from the month's end.
    options: list[str]  # Those that bring a yearly contribution.
    yearly: list[BudgetLine]  # That contribution, for a year and with VAT.
    remarks: list[Texts]
