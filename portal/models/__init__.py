from portal.models.access import Access, Role
from portal.models.mails import Episode, MailChoices
from portal.models.requests import Request
from portal.models.tokens import CustomerToken, MeterToken, Token

__all__ = [
    "Access",
    "CustomerToken",
    "Episode",
    "MailChoices",
    "MeterToken",
    "Request",
    "Role",
    "Token",
]
