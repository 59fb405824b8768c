from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.operations.api import batches, views

router = SimpleRouter()
router.register("floor-runs", views.FloorRuns, basename="floor-run")
router.register("special-orders", views.SpecialOrders, basename="special-order")

urlpatterns = [
    path("output/", views.output, name="output"),
    path("goods-received/", views.goods_received, name="goods-received"),
    path("goods-shipped/", views.goods_shipped, name="goods-shipped"),
    path("batches/", batches.Batches.as_view(), name="batches"),
    path("batch-decisions/", batches.Decisions.as_view(), name="batch-decisions"),
    path("floor-reports/", views.floor_reports, name="floor-reports"),
    path("breakdowns/", views.breakdown, name="breakdowns"),
    *router.urls,
]
