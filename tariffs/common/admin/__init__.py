"""What every admin page shares: staff stay inside their utilities, and history keeps values."""

from tariffs.common.admin.scoping import ReadOnly, ScopedAdmin, ScopedInline, utilities_of
from tariffs.common.admin.tools import link, tool

__all__ = ["ReadOnly", "ScopedAdmin", "ScopedInline", "link", "tool", "utilities_of"]
