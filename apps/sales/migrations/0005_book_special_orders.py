"""Accepted special orders become bookings."""

from typing import Any

from django.db import migrations
from django.db.models import Sum


def book_accepted(apps: Any, editor: Any) -> None:
    orders = apps.get_model("demand", "Order").objects.filter(local=True, booking=None)
    shipments = apps.get_model("demand", "Shipment").objects
    bookings = apps.get_model("sales", "Booking").objects
    for request in apps.get_model("operations", "SpecialOrder").objects.filter(status="accepted").order_by("pk"):
        order = orders.filter(order=f"SP-{request.pk:06d}").order_by("pk").first()
        if order is None:
            continue
        numbers = {order.order, order.reference} - {""}
        own = shipments.filter(order__in=numbers, product=order.product_id, customer=order.customer_id)
        shipped = own.aggregate(units=Sum("quantity", default=0.0))["units"]
        # Deleting closed the order, so what a closed one never shipped was cancelled.
        cancelled = 0.0 if order.quantity else max(0.0, round(request.quantity - shipped, 6))
        booking = bookings.create(
            order=order,
            quantity=round(order.quantity + shipped + cancelled, 6),
            cancelled=cancelled,
            user_id=request.asked_by_id,
            special_order=request,
        )
        bookings.filter(pk=booking.pk).update(booked_at=request.asked_at)


class Migration(migrations.Migration):
    dependencies = [("sales", "0004_special_orders"), ("demand", "0003_goods_reports")]
    operations = [migrations.RunPython(book_accepted, migrations.RunPython.noop)]
