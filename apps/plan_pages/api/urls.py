from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.plan_pages.api import serializers, supplies
from apps.plan_pages.api.views import Plans, ResultRows

EXACT, RANGE = ["exact"], ["gte", "lt"]
RESULTS = {
    "runs": (serializers.PlannedRunSerializer, {"line": EXACT, "product": EXACT, "start": RANGE}),
    "quantities": (serializers.WeeklyQuantitySerializer, ("product", "line", "week")),
    "purchases": (serializers.PlannedPurchaseSerializer, ("product", "supplier", "order_week", "arrival_week")),
    "shortages": (serializers.ShortageSerializer, ("product", "customer", "week", "kind")),
    "utilization": (serializers.LineWeekSerializer, ("line", "week")),
    "orders": (serializers.OrderOutlookSerializer, ("order", "customer", "product", "late")),
    "safety-stocks": (serializers.SafetyStockSerializer, ("product", "basis")),
}

router = SimpleRouter()
router.register("plans", Plans, basename="plan")

urlpatterns = [
    *router.urls,
    path("plans/<int:pk>/component-orders/", supplies.ComponentOrders.as_view(), name="plan-component-orders"),
    path("plans/<int:pk>/extra-shifts/", supplies.ExtraShifts.as_view(), name="plan-extra-shifts"),
    path("plans/<int:pk>/roster/", supplies.Roster.as_view(), name="plan-roster"),
    *(
        path(
            f"plans/<int:pk>/{name}/",
            ResultRows.as_view(serializer_class=serializer, filterset_fields=filters),
            name=f"plan-{name}",
        )
        for name, (serializer, filters) in RESULTS.items()
    ),
]
