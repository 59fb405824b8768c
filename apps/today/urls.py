from django.urls import path

from apps.today import views

app_name = "today"
urlpatterns = [
    path("today/", views.today, name="today"),
    path("today/put-off/", views.put_off, name="put-off"),
    path("today/re-schedule/", views.reschedule, name="reschedule"),
]
