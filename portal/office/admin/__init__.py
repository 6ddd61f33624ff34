from portal.office.admin import access, anonymising, requests, staff, tokens

__all__ = ["access", "anonymising", "requests", "staff", "tokens"]
