from django.urls import path

from portal.views import (
    cooling,
    documents,
    logins,
    mails,
    overview,
    owned,
    service,
    tokens,
    use,
    why,
)

app_name = "portal"
urlpatterns = [
    path("", overview.overview, name="overview"),
    path("forecast/", overview.forecast, name="forecast"),
    path("account/", overview.account, name="account"),
    path("account/prices/", overview.my_prices, name="my_prices"),
    path("use/", use.use, name="use"),
    path("cooling/", cooling.temperatures, name="cooling"),
    path("why/", why.why, name="why"),
    path("documents/", documents.index, name="documents"),
    path("documents/<slug:slug>/<int:number>/", documents.detail, name="document"),
    path("documents/<slug:slug>/<int:number>/pdf/", documents.pdf, name="pdf"),
    path("letters/", documents.notices, name="notices"),
    path("letters/<int:pk>/", documents.notice, name="notice"),
    path("properties/", owned.owned, name="owned"),
    path("service/", service.index, name="service"),
    path("service/mails/", mails.mails, name="mails"),
    path("service/access/", logins.logins, name="logins"),
    path("service/keys/", tokens.tokens, name="tokens"),
    path("service/data/", service.download, name="my_data"),
    path("service/receipt/<int:pk>/", service.receipt, name="receipt"),
    path("service/<slug:kind>/", service.errand, name="errand"),
    path("stop-mails/<str:signed>/", mails.stop_mails, name="stop_mails"),
]
