from django.urls import path

from apps.today import views

app_name = "today"
urlpatterns = [
    path("today/", views.today, name="today"),
    path("today/snooze/", views.snooze, name="snooze"),
    path("today/re-schedule/", views.reschedule, name="reschedule"),
]
