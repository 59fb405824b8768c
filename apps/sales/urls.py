from django.urls import path

from apps.sales.views import bookings, desk, orders, thresholds

app_name = "sales"
urlpatterns = [
    path("sales/", desk.desk, name="desk"),
    path("sales/matches/customers/", desk.matches, {"kind": "customer"}, name="customer-matches"),
    path("sales/matches/products/", desk.matches, {"kind": "product"}, name="product-matches"),
    path("sales/book/", desk.book, name="book"),
    path("sales/book/order/", desk.book_order, name="book-order"),
    path("sales/ask-planner/", desk.ask_planner, name="ask-planner"),
    path("sales/bookings/", orders.Orders.as_view(), name="bookings"),
    path("sales/bookings/at-risk/", orders.AtRisk.as_view(), name="at_risk"),
    path("sales/bookings/at-risk/notice/", orders.risk_notice, name="risk-notice"),
    path("sales/bookings/heard/", orders.heard, name="heard"),
    path("sales/bookings/<int:pk>/", bookings.BookingPage.as_view(), name="booking"),
    path("sales/bookings/<int:pk>/cancel/", bookings.cancel, name="cancel"),
    path("sales/bookings/<int:pk>/ship/", bookings.ship, name="ship"),
    path("sales/bookings/<int:pk>/shipments/<int:report>/take-back/", bookings.take_back, name="take-back"),
    path("sales/thresholds/", thresholds.Products.as_view(), name="thresholds"),
    path("sales/thresholds/customers/", thresholds.Customers.as_view(), name="customers"),
    path("sales/thresholds/customers/one/", thresholds.ForCustomer.as_view(), name="customer"),
    path("sales/thresholds/product/", thresholds.ForProduct.as_view(), name="product"),
]
