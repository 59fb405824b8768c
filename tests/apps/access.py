"""Who may do what. A route that is not named here fails `tests/planning_site/test_access.py`."""

ADMINS = ("admin",)
PLANNERS = (*ADMINS, "planner")
EVERYONE = (*PLANNERS, "sales")
ANYBODY = (*EVERYONE, "nobody")

# (who may read, who may write): the names of the routes
TABLE = {
    (ANYBODY, ANYBODY): """
        health
        accounts:login
    """,
    (EVERYONE, EVERYONE): """
        home search manual glossary schema api-docs
        api:special-order-list api:special-order-detail api:sellable api:sellable-bulk api:promises api:promises-at-risk
        api:sales-list api:sales-detail api:sales-cancel api:sales-ship
        accounts:logout accounts:profile accounts:password
        jobs:progress jobs:cancel monthly:plan api:monthly-plan
        forecasts:grid forecasts:rows forecasts:edit forecasts:changes forecasts:change
        operations:special-orders operations:special-order-new operations:special-order api:batches
        sales:desk sales:customer-matches sales:product-matches sales:book sales:ask-planner sales:bookings
        sales:at_risk sales:risk-notice sales:booking sales:cancel sales:ship sales:thresholds sales:customers
        sales:customer sales:product sales:book-order sales:heard sales:take-back
        api:sales-quote api:sales-orders api:sales-cancel-order
    """,
    (EVERYONE, PLANNERS): """
        api:products-list api:products-detail api:stock-list api:stock-detail api:customers-list api:customers-detail
        api:forecasts-list api:forecasts-detail api:orders-list api:orders-detail
    """,
    (PLANNERS, PLANNERS): """
        api:settings api:lines-list api:lines-detail api:shifts-list api:shifts-detail api:downtime-list
        api:downtime-detail api:overtime-list api:overtime-detail api:routings-list api:routings-detail
        api:changeovers-list api:changeovers-detail api:subcontracts-list api:subcontracts-detail api:receipts-list
        api:receipts-detail api:stock-movements-list api:penalties-list api:penalties-detail api:shipments-list
        api:shipments-detail api:history-list api:history-detail api:imports api:import api:plan-list api:plan-detail
        api:plan-cancel api:plan-publish api:plan-workbook api:plan-runs api:plan-quantities api:plan-purchases
        api:plan-shortages api:plan-utilization api:plan-orders api:plan-safety-stocks api:output api:goods-received
        api:goods-shipped api:batch-decisions api:floor-reports api:breakdowns api:floor-run-list api:floor-run-detail
        api:special-order-accept api:special-order-discard
        api:components-list api:components-detail api:recipes-list api:recipes-detail api:component_receipts-list
        api:component_receipts-detail api:optional_shifts-list api:optional_shifts-detail api:shift_decisions-list
        api:shift_decisions-detail api:product_units-list api:product_units-detail
        api:resources-list api:resources-detail api:resource_needs-list api:resource_needs-detail
        api:resource_outages-list api:resource_outages-detail api:tanks-list api:tanks-detail
        plan_pages:component plan_pages:confirm_component plan_pages:confirm_supplier
        plan_pages:receive_component plan_pages:shifts plan_pages:decide_shifts api:plan-component-orders
        api:plan-extra-shifts api:plan-roster plan_pages:roster
        api:events-list api:events-detail
        jobs:list jobs:job erp:status erp:settle
        forecasts:product forecasts:accuracy forecasts:routine forecasts:run forecasts:review forecasts:holidays
        plant:index plant:settings plant:ledger plant:list plant:add plant:edit plant:delete plant:rename
        plant:remove_old_code
        imports:upload imports:history imports:detail imports:apply imports:undo imports:discard imports:faults
        imports:original imports:template imports:export imports:export_table imports:health imports:first_steps
        plan_pages:home plan_pages:plans plan_pages:request plan_pages:current plan_pages:overview plan_pages:progress
        plan_pages:gantt plan_pages:gantt_data plan_pages:grid plan_pages:utilization plan_pages:shortages
        plan_pages:orders
        plan_pages:purchases plan_pages:safety_stock plan_pages:product plan_pages:compare plan_pages:changes
        plan_pages:workbook
        plan_pages:gantt_run plan_pages:remedies plan_pages:try_remedy plan_pages:trying operations:carry-edits
        today:today today:snooze today:reschedule
        plan_pages:publish plan_pages:cancel plan_pages:discard
        operations:dispatch operations:output operations:record-output operations:run-output operations:take-back
        operations:subcontract-orders operations:confirm-purchase operations:goods-in operations:receive
        operations:shipping operations:ship operations:upload operations:upload-template operations:breakdown
        operations:pins operations:pin-quantity operations:ban operations:override-safety-stock operations:release
        operations:automatic operations:edit operations:special-order-decide operations:availability
        operations:plan-vs-actual operations:take-back-goods operations:batches operations:batch
        operations:stock-health
        scenarios:list scenarios:new scenarios:scenario scenarios:rename scenarios:delete scenarios:adopt scenarios:add
        scenarios:change scenarios:remove scenarios:comparison scenarios:invest scenarios:investment
        scenarios:service-levels scenarios:sweep scenarios:replays scenarios:replay scenarios:delete-study
        scenarios:keep
    """,
    (ADMINS, ADMINS): """
        accounts:users accounts:add_user accounts:user accounts:tokens accounts:add_token accounts:revoke_token
        accounts:audit
    """,
}

ACCESS = {name: who for who, names in TABLE.items() for name in names.split()}
