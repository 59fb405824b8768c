from django.urls import include, path

from apps.plan_pages.views import (
    actions,
    comparing,
    components,
    grid,
    lists,
    overview,
    product,
    remedying,
    roster,
    schedule,
    shifts,
    shortages,
    to_order,
    utilization,
)

app_name = "plan_pages"

of_a_plan = [
    path("", overview.Overview.as_view(), name="overview"),
    path("progress/", overview.progress, name="progress"),
    path("gantt/", schedule.Gantt.as_view(), name="gantt"),
    path("gantt/data/", schedule.data, name="gantt_data"),
    path("gantt/runs/<int:number>/", schedule.run_outlook, name="gantt_run"),
    path("weeks/", grid.WeeklyGrid.as_view(), name="grid"),
    path("utilization/", utilization.Utilization.as_view(), name="utilization"),
    path("shortages/", shortages.Shortages.as_view(), name="shortages"),
    path("shortages/remedies/", remedying.find, name="remedies"),
    path("shortages/try/", remedying.try_out, name="try_remedy"),
    path("orders/", lists.Orders.as_view(), name="orders"),
    path("purchases/", to_order.ToOrder.as_view(), name="purchases"),
    path("components/component/", components.ComponentPage.as_view(), name="component"),
    path("components/confirm/", components.ConfirmOrder.as_view(), name="confirm_component"),
    path("components/confirm-supplier/", components.confirm_supplier, name="confirm_supplier"),
    path("components/receive/<int:receipt>/", components.Receive.as_view(), name="receive_component"),
    path("shifts/", shifts.OptionalShifts.as_view(), name="shifts"),
    path("shifts/decide/", shifts.decide, name="decide_shifts"),
    path("roster/", roster.Roster.as_view(), name="roster"),
    path("safety-stock/", lists.SafetyStocks.as_view(), name="safety_stock"),
    path("weeks/product/", product.ProductPage.as_view(), name="product"),
    path("compare/", comparing.Comparison.as_view(), name="compare"),
    path("compare/inputs/", comparing.InputChanges.as_view(), name="changes"),
    path("plan.xlsx", actions.workbook, name="workbook"),
    path("publish/", actions.publish, name="publish"),
    path("cancel/", actions.cancel, name="cancel"),
    path("discard/", actions.discard, name="discard"),
]

urlpatterns = [
    path("planning/", overview.home, name="home"),
    path("planning/all/", lists.Plans.as_view(), name="plans"),
    path("planning/request/", actions.request_plan, name="request"),
    path("planning/remedy/<int:pk>/", remedying.trying, name="trying"),
    path("planning/current/<slug:page>/", overview.current, name="current"),
    path("planning/<int:pk>/", include(of_a_plan)),
]
