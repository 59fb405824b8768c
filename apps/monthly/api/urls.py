from django.urls import path

from apps.monthly.api.views import MonthlyPlan

urlpatterns = [path("monthly-plan/", MonthlyPlan.as_view(), name="monthly-plan")]
