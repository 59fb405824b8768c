from django.urls import path

from apps.operations.views import batches, decisions, gantt, goods, output, reports, special_orders, stock_health

app_name = "operations"

urlpatterns = [
    path("floor/dispatch/", reports.dispatch, name="dispatch"),
    path("floor/record/", output.runs_to_record, name="output"),
    path("floor/record/output/", output.RecordOutput.as_view(), name="record-output"),
    path("floor/record/runs/<int:pk>/", output.RecordRunOutput.as_view(), name="run-output"),
    path("floor/record/output/<int:pk>/take-back/", output.take_back, name="take-back"),
    path("floor/record/deliveries/", goods.Deliveries.as_view(), name="subcontract-orders"),
    path("floor/record/deliveries/confirm/", goods.ConfirmPurchase.as_view(), name="confirm-purchase"),
    path("floor/record/deliveries/other/", goods.GoodsIn.as_view(), name="goods-in"),
    path("floor/record/deliveries/<int:pk>/", goods.Receive.as_view(), name="receive"),
    path("floor/record/shipments/", goods.Shipping.as_view(), name="shipping"),
    path("floor/record/shipments/new/", goods.Ship.as_view(), name="ship"),
    path("floor/record/goods/<int:pk>/take-back/", goods.take_back, name="take-back-goods"),
    path("floor/record/batches/", batches.Batches.as_view(), name="batches"),
    path("floor/record/batches/decide/", batches.DecideOnBatch.as_view(), name="batch"),
    path("floor/record/file/", goods.Upload.as_view(), name="upload"),
    path("floor/record/file/template/", goods.upload_template, name="upload-template"),
    path("floor/breakdown/", decisions.Breakdown.as_view(), name="breakdown"),
    path("pins/", decisions.pin_list, name="pins"),
    path("pins/quantity/", decisions.PinQuantity.as_view(), name="pin-quantity"),
    path("pins/ban/", decisions.BanProduct.as_view(), name="ban"),
    path("pins/safety-stock/", decisions.OverrideSafetyStock.as_view(), name="override-safety-stock"),
    path("pins/<slug:kind>/<int:pk>/release/", decisions.release, name="release"),
    path("automatic-plans/", decisions.Automatic.as_view(), name="automatic"),
    path("planning/<int:pk>/edit/", gantt.edit, name="edit"),
    path("planning/<int:pk>/carry-edits/", gantt.carry_edits, name="carry-edits"),
    path("special-orders/", special_orders.SpecialOrders.as_view(), name="special-orders"),
    path("special-orders/new/", special_orders.NewSpecialOrder.as_view(), name="special-order-new"),
    path("special-orders/<int:pk>/", special_orders.special_order, name="special-order"),
    path("special-orders/<int:pk>/decide/", special_orders.decide, name="special-order-decide"),
    path("stock-health/", stock_health.StockHealth.as_view(), name="stock-health"),
    path("results/", reports.availability, name="availability"),
    path("results/output/", reports.PlanAgainstActual.as_view(), name="plan-vs-actual"),
]
