from django.urls import path

from portal.prices import views

app_name = "prices"
urlpatterns = [
    path("", views.index, name="index"),
    path("<slug:slug>/", views.sheet, name="sheet"),
    path("<slug:slug>/colour.css", views.colour, name="colour"),
    path("<slug:slug>/logo", views.logo, name="logo"),
    path("<slug:slug>/pdf/", views.pdf, name="pdf"),
    path("<slug:slug>/calculator/", views.calculator, {"connection": False}, name="calculator"),
    path("<slug:slug>/connection/", views.calculator, {"connection": True}, name="connection"),
]
