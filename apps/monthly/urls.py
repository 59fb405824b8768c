from django.urls import path

from apps.monthly import views

app_name = "monthly"

urlpatterns = [path("monthly/", views.monthly_plan, name="plan")]
