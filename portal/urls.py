from django.urls import path

from portal.service import views as service
from portal.views import documents, insight, overview

app_name = "portal"
urlpatterns = [
    path("", overview.overview, name="overview"),
    path("forecast/", overview.forecast, name="forecast"),
    path("account/", overview.account, name="account"),
    path("account/prices/", overview.my_prices, name="my_prices"),
    path("use/", insight.use, name="use"),
    path("cooling/", insight.temperatures, name="cooling"),
    path("why/", insight.why, name="why"),
    path("documents/", documents.index, name="documents"),
    path("documents/<slug:slug>/<int:number>/", documents.detail, name="document"),
    path("documents/<slug:slug>/<int:number>/pdf/", documents.pdf, name="pdf"),
    path("service/", service.index, name="service"),
    path("service/mails/", service.mails, name="mails"),
    path("service/keys/", service.tokens, name="tokens"),
    path("service/data/", service.download, name="my_data"),
    path("service/receipt/<int:pk>/", service.receipt, name="receipt"),
    path("service/<slug:kind>/", service.errand, name="errand"),
    path("stop-mails/<str:signed>/", service.stop_mails, name="stop_mails"),
]
