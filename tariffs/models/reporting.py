"""What a utility has chosen for the files that it hands to others."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from tariffs.engine.quantities import UNITS_PER_MWH

VOUCHER_COLUMNS = ("Dato", "Bilag", "Konto", "Tekst", "Beløb", "Momskode")
IN_A_CELL = [RegexValidator(r'[;"\r\n]', _("It cannot hold ; or quotes."), inverse_match=True)]


def columns_in(text: str) -> list[str]:
    return [name.strip().capitalize() for name in text.split(";")]


def validate_columns(text: str) -> None:
    named = [name for name in columns_in(text) if name]
    known = {*VOUCHER_COLUMNS, "Debet", "Kredit"}
    has_amount = "Beløb" in named or {"Debet", "Kredit"} <= set(named)
    if not (known.issuperset(named) and "Konto" in named and has_amount):
        raise ValidationError(
            _(
                "Use Dato, Bilag, Konto, Tekst, Beløb, Debet, Kredit and Momskode, with ; between. "
                "Konto and the amount must be there."
            )
        )


class Reporting(models.Model):
    voucher_columns = models.CharField(
        _("columns"),
        max_length=100,
        blank=True,
        validators=[validate_columns],
        help_text=_(
            "Empty: Dato;Bilag;Konto;Tekst;Beløb;Momskode. There are Debet and Kredit too."
        ),
    )
    voucher_encoding = models.CharField(
        _("character set"),
        max_length=10,
        blank=True,
        choices=[("utf-8-sig", "UTF-8 + BOM"), ("cp1252", "Windows-1252")],
        help_text=_("Empty: UTF-8."),
    )
    voucher_first_no = models.PositiveIntegerField(
        _("voucher numbers start at"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(999_999_999)],
    )
    vat_code = models.CharField(
        _("VAT code for sales"),
        max_length=10,
        blank=True,
        validators=IN_A_CELL,
        help_text=_(
            "Such as U25: amounts then include VAT. Empty: they do not, and the bills' exact VAT "
            "has its own row."
        ),
    )
    vat_free_code = models.CharField(
        _("VAT code for VAT-free sales"), max_length=10, blank=True, validators=IN_A_CELL
    )

    bbr_supplier = models.CharField(
        _("the utility's id at BBR"),
        max_length=30,
        blank=True,
        validators=IN_A_CELL,
        help_text=_("Empty: the CVR number."),
    )
    bbr_supply = models.CharField(
        _("kind of supply"),
        max_length=15,
        blank=True,
        validators=IN_A_CELL,
        help_text=_("Empty: Fjernvarme."),
    )
    bbr_unit = models.CharField(
        _("unit"),
        max_length=3,
        blank=True,
        choices=[(unit, unit) for unit in UNITS_PER_MWH],
        help_text=_("Empty: kWh. The file has one decimal, so MWh loses up to 50 kWh."),
    )

    class Meta:
        abstract = True

    def check_reporting(self) -> None:
        has_column = not self.voucher_columns or "Momskode" in columns_in(self.voucher_columns)
        if self.vat_code and not has_column:
            raise ValidationError({"voucher_columns": _("A VAT code needs the column Momskode.")})
