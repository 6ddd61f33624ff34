"""Whether an account that a file names is the utility's."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from billing.payments.formats.reported import Foreign, Unread
from tariffs.engine import say
from tariffs.models import Utility


class OwnAccount(NamedTuple):
    """With no numbers, every account is ours."""

    reg_no: str = ""
    account_no: str = ""
    creditor_no: str = ""

    @classmethod
    def of(cls, utility: Utility) -> "OwnAccount":
        if utility.is_demo:  # Its account is made up, so it takes any bank's example.
            return cls()
        return cls(utility.bank_reg_no, utility.bank_account_no, utility.fi_creditor_no)

    def is_other(self, named: str) -> bool:
        """A name such as "Driftskonto" tells nothing."""
        text = re.sub(r"[\s.-]", "", named).upper()
        if not self.account_no:
            return False
        if iban := re.search(r"(?:^[A-Z]{2}|DK)[0-9]{2}([A-Z]{0,4}[0-9]{10,})", text):
            text = iban[1]
        if len(digits := re.sub(r"[^0-9]", "", text)) < 5:
            return False
        short = self.account_no.lstrip("0")
        forms = (short, self.reg_no + short, self.reg_no + short.zfill(10), self.creditor_no)
        if not self.reg_no:
            digits = digits[-10:]
        return digits.lstrip("0") not in {form.lstrip("0") for form in forms if form}

    def is_other_creditor(self, number: str) -> bool:
        return bool(self.creditor_no) and number != self.creditor_no

    def refusal(self, others: Iterable[str], unread: Sequence[Unread] = ()) -> Foreign:
        return Foreign(
            say(
                "The file is for account {other}, not {own}.",
                other=", ".join(sorted(others))[:200],
                own=f"{self.reg_no} {self.account_no}",
            ),
            unread,
        )
