"""People write their CPR number where it is not asked for, and none may be stored."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

_WITH_MARK = r"[0-3]\d[01]\d{3}[- ]\d{4}"
_BARE = r"(?:0[1-9]|[12]\d|3[01])(?:0[1-9]|1[0-2])\d{6}"
_CPR = re.compile(rf"(?<!\d)(?:{_WITH_MARK}|{_BARE})(?!\d)")


def without_cpr(text: str) -> str:
    return _CPR.sub("******-****", text)


def refuse_cpr(text: str) -> None:
    if _CPR.search(text):
        raise ValidationError(_("Leave out the CPR number. We do not store it."))
