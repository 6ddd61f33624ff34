"""Keeps the import paths of earlier releases working. An old path is the new module itself."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "billing.invoicing.aconto": "billing.invoicing.calculation.aconto",
    "billing.invoicing.budgets": "billing.invoicing.calculation.budgets",
    "billing.invoicing.charts": "billing.invoicing.delivery.charts",
    "billing.invoicing.comparison": "billing.invoicing.calculation.comparison",
    "billing.invoicing.content": "billing.invoicing.models.content",
    "billing.invoicing.context": "billing.invoicing.inputs.context",
    "billing.invoicing.credit_notes": "billing.invoicing.calculation.credit_notes",
    "billing.invoicing.dossiers": "billing.invoicing.inputs.dossiers",
    "billing.invoicing.drafts": "billing.invoicing.calculation.drafts",
    "billing.invoicing.exports": "billing.invoicing.delivery.exports",
    "billing.invoicing.facts": "billing.invoicing.inputs.facts",
    "billing.invoicing.invoices": "billing.invoicing.calculation.invoices",
    "billing.invoicing.issuing": "billing.invoicing.documents.issuing",
    "billing.invoicing.mail": "billing.invoicing.delivery.mail",
    "billing.invoicing.pdfs": "billing.invoicing.delivery.pdfs",
    "billing.invoicing.peppol": "billing.invoicing.delivery.peppol",
    "billing.invoicing.periods": "billing.invoicing.inputs.periods",
    "billing.invoicing.planning": "billing.invoicing.calculation.planning",
    "billing.invoicing.plans": "billing.invoicing.calculation.plans",
    "billing.invoicing.printing": "billing.invoicing.delivery.printing",
    "billing.invoicing.review": "billing.invoicing.calculation.review",
    "billing.invoicing.settlements": "billing.invoicing.calculation.settlements",
    "billing.invoicing.statement": "billing.invoicing.delivery.statement",
    "billing.invoicing.subscriptions": "billing.invoicing.calculation.subscriptions",
    "portal.accounts": "portal.access.accounts",
    "portal.adapters": "portal.access.adapters",
    "portal.admin.access": "portal.office.admin.access",
    "portal.admin.anonymising": "portal.office.admin.anonymising",
    "portal.admin.requests": "portal.office.admin.requests",
    "portal.admin.staff": "portal.office.admin.staff",
    "portal.admin.tokens": "portal.office.admin.tokens",
    "portal.alerts": "portal.insight.alerts",
    "portal.branding": "portal.views.branding",
    "portal.dues": "portal.insight.dues",
    "portal.forms": "portal.access.forms",
    "portal.language": "portal.views.language",
    "portal.schedule": "portal.operations.schedule",
    "portal.staff.gate": "portal.office.gate",
    "portal.staff.roles": "portal.office.roles",
    "portal.templatetags.attention": "portal.office.attention",
}
_EMPTIED = ("portal.staff", "portal.templatetags")  # Packages that all their modules have left.


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_args: object, **_kwargs: object) -> ModuleSpec | None:
        if name in MOVED or name in _EMPTIED:
            return ModuleSpec(name, self, is_package=name in _EMPTIED)
        return None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands out what it finds here afterwards, so no model or task is defined twice.
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(_OldPaths())
