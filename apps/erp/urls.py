from django.urls import path

from apps.erp import views

app_name = "erp"
urlpatterns = [
    path("erp/", views.status, name="status"),
    path("erp/settle/<slug:table>/<int:pk>/", views.settle, name="settle"),
]
