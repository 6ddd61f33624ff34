"""Every form, query string and API route is tried with hostile values, and none gives a 500."""

import os
from collections import defaultdict
from datetime import date
from decimal import Decimal
from random import Random
from urllib.parse import quote

import pytest
import time_machine
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.contrib.auth.models import Group
from django.contrib.contenttypes.models import ContentType
from django.core import signing
from django.http import QueryDict
from django.urls import get_resolver, reverse

from billing.invoicing import runs
from billing.invoicing.calculation.on_account import charges_at_cost, draft_on_account
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.context import Context
from billing.invoicing.interims import settle_until
from billing.invoicing.models import Hold
from billing.supply.sales import register_sale
from portal.api.routes import api
from portal.insight.alerts import STOP_SALT
from portal.models import MeterToken, Request
from portal.views.activation import PENDING
from tariffs import publishing
from tariffs.common.admin.tools import main_url
from tests.portal.access.test_access import rule_of, victim  # noqa: F401
from tests.support.hostile import DAYS, IDS, NUMBERS, Walker
from tests.support.logins import key_for, staff_user
from tests.support.routes import PARAMETER, address, routes

# How many hostile values each form gets, or "all".
TRIES = None if os.environ.get("HOSTILE") == "all" else int(os.environ.get("HOSTILE", 2))
SHARES = 4
QUERIES = {"admin:autocomplete": "?app_label=supply&model_name=agreement&field_name=customer"}
# These have no form, and give 404 or need a logo, a bill that waits or a broker.
CLOSED = """
    admin:view_on_site api-1:api-root prices:logo admin:invoicing_proposal_sample
    socialaccount_login_error openid_connect_login openid_connect_callback
"""


@pytest.fixture
def asked(monkeypatch):
    """The names that views look for in a query string."""
    names = set()
    for method in ("__getitem__", "__contains__", "getlist"):
        own = getattr(QueryDict, method)

        def noting(self, key, *args, _own=own, **kwargs):
            names.add(key)
            return _own(self, key, *args, **kwargs)

        monkeypatch.setattr(QueryDict, method, noting)
    monkeypatch.setattr("django.test.client.store_rendered_templates", lambda *a, **k: None)
    return names


class Site:
    def __init__(self, town, customer, asked):
        self.utility, self.customer = town.utility, customer
        self.owner, staff = customer.accesses.get().user, staff_user(town)
        staff.is_superuser = True
        staff.save()
        Group.objects.get_or_create(name="Gruppe")
        meter = MeterToken(utility=self.utility, name="Prøve")
        meter_key = {"authorization": f"Bearer {meter.new_secret()}"}
        meter.save()
        self.draft = self.utility.versions.get(status="draft")
        self.random = Random()
        own = {"random": self.random, "tries": TRIES, "afterwards": self.still_works}
        self.walkers = {
            "staff": Walker(staff, asked=asked, **own),
            "owner": Walker(self.owner, asked=asked, headers=key_for(self.owner), **own),
            "meter": Walker(None, asked=asked, headers=meter_key, **own),
            "public": Walker(None, asked=asked, **own),
        }
        newcomer, session = town.customer(2), self.walkers["public"].client.session
        session[PENDING] = newcomer.pk, newcomer.activation_code
        session.save()
        self.values = {
            **dict.fromkeys(("slug", "utility"), self.utility.slug),
            "home_id": customer.agreements.get().pk,
            "number": customer.documents.first().number,
            "pk": customer.requests.get().pk,
            "app_label": "supply",
            "content_type_id": ContentType.objects.get_for_model(customer).pk,
            "signed": signing.dumps([customer.pk, "high_use"], salt=STOP_SALT),
            "uidb36": user_pk_to_url_str(self.owner),
            "key": default_token_generator.make_token(self.owner),
        }

    def move_on(self, town):
        """Some pages need arrears, a missing reading, a correction or an e-invoice."""
        for day in ("2024-10-01", "2024-10-20", "2024-11-10", "2024-12-01"):
            town.chase(day)
        self._settle_in_part(town)
        self.utility.customers.update(ean_no="5798000000001")
        Hold.objects.update(meter=self.utility.meters.first(), missing_day=date(2024, 12, 1))
        town.publish("2030-01-01", 600)
        register_sale(town.customer(2).agreements.get().property, date(2024, 12, 1), self.customer)
        first = self.utility.versions.earliest("valid_from")
        publishing.draft_correction(first, valid_from=first.valid_from, reason="Fejl")
        self.owner.authenticator_set.create(type="totp", data={})
        for walker in filter(lambda walker: walker.user, self.walkers.values()):
            walker.client.force_login(walker.user)

    def _settle_in_part(self, town):
        context, other = Context.load(self.utility, date(2024, 12, 20)), town.customer(2)
        town.readings(("M2", "2024-12-01", 76))
        settle_until(context, other.agreements.get(), date(2024, 12, 1))
        work = charges_at_cost(context, [])[0]
        issue(context, [draft_on_account(context, work, Decimal(800), token="a", customer=other)])

    def still_works(self, walker, what, value):
        """What was stored breaks neither the customer's pages nor the next year's billing."""
        if TRIES is not None and value not in (*NUMBERS, *DAYS) and self.random.random() > 0.1:
            return
        staff, owner = self.walkers["staff"], self.walkers["owner"]
        with walker.noting(what):
            for chunk in runs.pending(runs.create_run(self.utility, date(2025, 8, 20))):
                runs.bill_chunk(chunk)
        pages = [(staff, main_url(self.customer)), (owner, "/")]
        more = [(owner, reverse(f"portal:{name}")) for name in ("use", "forecast", "my_prices")]
        more += [(staff, "/admin/"), (owner, f"/prices/{self.utility.slug}/")]
        for visitor, url in pages + (more if TRIES is None else self.random.sample(more, 1)):
            page = visitor.send("get", url, what=what)
            if page and page.status_code == 400:
                walker.failures[f"{url} is refused"] = what

    def choices(self, route, model):
        """Values for the route's parameters. A page may be there for only some of the rows."""
        if model and PARAMETER.search(route):
            rows = model.objects.order_by("-pk").values_list("pk", flat=True)[:25]
            return [dict.fromkeys(("pk", "object_id", "id"), pk) for pk in rows]
        if route.startswith("/letters/<"):
            return [{"pk": self.customer.notices.get().pk}]
        if "kind>" in route:
            return [{"kind": kind} for kind in Request.Kind.values]
        return [{}]

    def walk(self, name, route):
        """Whether the route was reached."""
        rule, model = rule_of(name)
        role = {"login": "owner", "superuser": "staff", "own utility": "staff"}.get(rule, rule)
        walker, opened = self.walkers[role], 0
        path = PARAMETER.sub(lambda part: f"{{{part[1] or part[2]}}}", route)
        schema = api.get_openapi_schema() if name.startswith("api") else {"paths": {}}
        for method, operation in schema["paths"].get(path, {}).items():
            url = address(route, self.values)
            response = walker.call(method, url, operation, schema["components"]["schemas"])
            opened += bool(response and response.status_code == 200)
        for own in () if opened else self.choices(route, model):
            url = address(route, self.values | own) + QUERIES.get(name, "")
            is_rule = name.endswith("_add") and hasattr(model, "version")
            opened += walker.visit(url + f"?version={self.draft.pk}" * is_rule)
            if opened >= (1 if TRIES else 3) and "kind" not in own:
                break
        for part in PARAMETER.finditer(route):
            for value in IDS if TRIES is None else [self.random.choice(IDS)]:
                with walker.undone():
                    spoilt = {part[1] or part[2]: quote(value)}
                    walker.send("get", address(route, self.values | spoilt))
        return bool(opened)


@pytest.mark.parametrize("share", range(SHARES))
def test_no_route_gives_a_500(horsens, victim, asked, share):  # noqa: F811
    site = Site(horsens, victim, asked)
    every = [(n, r) for n, r in routes(get_resolver().url_patterns) if n != "admin:None"]
    reached = defaultdict(bool)

    def walk_the_rest():
        for name, route in every[share::SHARES]:
            site.random.seed(name)  # So that a new route does not change what the others get.
            with site.walkers["public"].noting(name):
                reached[name] = reached[name] or site.walk(name, route)

    walk_the_rest()
    with time_machine.travel("2024-12-20"):
        site.move_on(horsens)
        walk_the_rest()
    failures = [f"{k}: {v}" for w in site.walkers.values() for k, v in w.failures.items()]

    assert not failures, "\n".join(failures)
    assert [name for name in reached if not reached[name] and name not in CLOSED.split()] == []
