from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.sales.api import orders, views

router = SimpleRouter()
router.register("sales", views.BookingViewSet, basename="sales")

urlpatterns = [
    path("sellable/", views.SellableView.as_view(), name="sellable"),
    path("sellable/bulk/", views.BulkView.as_view(), name="sellable-bulk"),
    path("promises/", views.PromiseView.as_view(), name="promises"),
    path("promises/at-risk/", views.RiskView.as_view(), name="promises-at-risk"),
    path("sales/quote/", orders.QuoteView.as_view(), name="sales-quote"),
    path("sales/orders/", orders.OrdersView.as_view(), name="sales-orders"),
    *router.urls,
]
