"""Django looks for an app's admin here. The pages are the office's."""

from portal.office import admin

__all__ = ["admin"]
