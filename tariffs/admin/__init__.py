from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from tariffs.admin import calendars, filing, rules, starting, utility, version

__all__ = ["calendars", "filing", "rules", "starting", "utility", "version"]

admin.site.site_header = admin.site.site_title = "Varmeportal"
admin.site.enable_nav_sidebar = False
admin.site.index_title = _("Administration")
