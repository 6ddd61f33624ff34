"""The product's pages, and the yardstick: a logged-in page with nothing in its frame."""

from django.contrib.auth.decorators import login_required
from django.urls import path
from django.views.generic import TemplateView

from config.urls import urlpatterns as product

_empty = TemplateView.as_view(template_name="base.html", extra_context={"utility": None})
urlpatterns = [*product, path("empty/", login_required(_empty))]
