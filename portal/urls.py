from django.urls import path

from portal.views import documents, overview

app_name = "portal"
urlpatterns = [
    path("", overview.overview, name="overview"),
    path("documents/", documents.index, name="documents"),
    path("documents/<slug:slug>/<int:number>/", documents.detail, name="document"),
    path("documents/<slug:slug>/<int:number>/pdf/", documents.pdf, name="pdf"),
]
