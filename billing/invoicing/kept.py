"""Figures that take a look at the whole town. A large town's are kept, so that no page waits.

One that has grown old is still shown, with its time, while a new one is made in the background.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from celery import shared_task
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from django.utils import timezone

from billing.invoicing.dispatch import broker_may_be_down, in_thread
from tariffs.engine import Refusal
from tariffs.models import Utility

T = TypeVar("T")
LARGE = 2000  # Homes. Below this, a look at them all takes a second or two.
FRESH = timedelta(hours=1)
_KEPT_SECONDS, _RENEWING_SECONDS, _REFUSED_SECONDS = 24 * 3600, 1800, 10
_FIGURES: dict[str, "Figure[Any]"] = {}


class Found(NamedTuple, Generic[T]):
    value: T
    at: datetime | None = None  # None if it is worked out this moment, and not kept.


class Figure(Generic[T]):
    """`work` takes the utility, the day, and any terms, which must be strings or integers.

    One that `follows_ledger` is never shown from before the utility's latest entry.
    """

    def __init__(
        self, name: str, work: Callable[..., T], *, from_homes: int, follows_ledger: bool = False
    ) -> None:
        self.name, self.work, self.from_homes = name, work, from_homes
        self.follows_ledger = follows_ledger
        _FIGURES[name] = self

    def _key(self, utility: Utility, day: date, terms: tuple[object, ...]) -> str:
        latest = utility.entries.values_list("pk").first() if self.follows_ledger else None
        return ":".join(map(str, ("kept", self.name, utility.pk, day, *terms, *(latest or ()))))

    def is_kept_for(self, utility: Utility) -> bool:
        return utility.properties.all()[self.from_homes - 1 :].exists()

    def renew(self, utility: Utility, day: date, *terms: object) -> Found[T]:
        if not self.is_kept_for(utility):
            return Found(self.work(utility, day, *terms))
        began, key = timezone.now(), self._key(utility, day, terms)
        try:
            value = self.work(utility, day, *terms)
        except Refusal as refusal:  # Or a page that waits for it would wait for ever.
            cache.set(key, (Refusal(*refusal.messages), began), _REFUSED_SECONDS)
            raise
        else:
            cache.set(key, (value, began), _KEPT_SECONDS)
        finally:
            cache.delete(f"{key}:busy")
        return Found(value, began)

    def get(self, utility: Utility, day: date, *terms: object) -> Found[T]:
        return self._kept(utility, day, terms) or self.renew(utility, day, *terms)

    def get_if_ready(self, utility: Utility, day: date, *terms: object) -> Found[T] | None:
        """For work that no page can wait for, even once. None while it is under way."""
        if not self.is_kept_for(utility):
            return self.renew(utility, day, *terms)
        if not (found := self._kept(utility, day, terms)):
            self._renew_later(utility, day, terms)
        return found

    def for_page(
        self, request: HttpRequest, utility: Utility, day: date, *terms: object
    ) -> Found[T] | None:
        """As `get_if_ready`, for a page with the button that works it out again."""
        if "renew" in request.POST:
            self.forget(utility, day, *terms)
        return self.get_if_ready(utility, day, *terms)

    def forget(self, utility: Utility, day: date, *terms: object) -> None:
        cache.delete(self._key(utility, day, terms))

    def _kept(self, utility: Utility, day: date, terms: tuple[object, ...]) -> Found[T] | None:
        if (stored := cache.get(self._key(utility, day, terms))) is None:
            return None
        value, at = stored
        if isinstance(value, Refusal):
            raise value
        if at <= timezone.now() - FRESH:
            self._renew_later(utility, day, terms)
        return Found(value, at)

    def _renew_later(self, utility: Utility, day: date, terms: tuple[object, ...]) -> None:
        if not cache.add(f"{self._key(utility, day, terms)}:busy", True, _RENEWING_SECONDS):
            return
        task = self.name, utility.pk, day.isoformat(), terms
        if not settings.CELERY_TASK_ALWAYS_EAGER:
            with broker_may_be_down():
                renew_figure.delay(*task)
                return
        in_thread(f"figure-{self.name}", partial(renew_figure, *task))


@shared_task
def renew_figure(name: str, utility_id: int, day: str, terms: list[object]) -> None:
    with suppress(Refusal):  # Its page says why.
        _FIGURES[name].renew(Utility.objects.get(pk=utility_id), date.fromisoformat(day), *terms)
