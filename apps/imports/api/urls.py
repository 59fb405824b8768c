from django.urls import path

from apps.imports.api import views

urlpatterns = [
    path("imports/", views.ImportsView.as_view(), name="imports"),
    path("imports/<int:pk>/", views.ImportView.as_view(), name="import"),
]
