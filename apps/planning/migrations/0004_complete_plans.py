"""Plans of 0.1.0 get the figures that it did not work out, from their own inputs. What they stored stays."""

from django.db import migrations

OLD_REASON = "%(line)s is full in %(week)s, and its hours go to dearer demand, chiefly %(rival)s."
NEW_REASON = "%(line)s is full in %(week)s with products that cost more when late, chiefly %(rival)s."


def reworded(value):
    """A stored value, with the new wording in every message that it holds."""
    if isinstance(value, dict):
        return {key: reworded(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [reworded(inner) for inner in value]
    return NEW_REASON if value == OLD_REASON else value


def outlook_from(content):
    # Imported here, so that a database without such plans loads none of it.
    from apps.planning.results import outlook_of
    from lotline.explain.appraisal import Appraisal
    from lotline.plan_files import plan_from_bytes
    from lotline.tables.snapshots import plant_from_bytes

    return outlook_of(Appraisal(plant_from_bytes(bytes(content.inputs)), plan_from_bytes(bytes(content.result))))


def complete_products(rows, outlook):
    worked_out = {row.product: row for row in outlook.products}
    for row in rows:
        new = worked_out[row.product]
        row.expected_availability = new.expected_availability
        row.runs_out = new.runs_out
        row.band = new.band
        row.counts["real"] = new.counts["real"]
    rows.bulk_update(rows, ["expected_availability", "runs_out", "band", "counts"], batch_size=200)


def complete_orders(rows, outlook):
    short = {(row.order, row.customer, row.product, row.due_date): row.short for row in outlook.orders}
    for row in rows:
        worked_out = short.get((row.order, row.customer, row.product, row.due_date))
        row.short = (worked_out or row.quantity) if row.late else 0
    rows.bulk_update(rows, ["short"], batch_size=200)


def reword_shortages(rows):
    for row in rows:
        row.reason = reworded(row.reason)
    rows.bulk_update(rows, ["reason"], batch_size=200)


def complete_plans(apps, schema_editor):
    def rows(model, plan):
        return apps.get_model("planning", model).objects.filter(plan=plan)

    plans = apps.get_model("planning", "SavedPlan").objects
    for plan in plans.filter(summary__has_key="weeks").exclude(summary__has_key="expected"):
        outlook = outlook_from(rows("PlanContent", plan).get())
        complete_products(rows("ProductOutlook", plan), outlook)
        complete_orders(rows("OrderOutlook", plan), outlook)
        reword_shortages(rows("Shortage", plan))
        plan.expected_availability = outlook.summary["expected_availability"]
        plan.summary = reworded(plan.summary)
        plan.summary["expected_availability"] = plan.expected_availability
        plan.summary["expected"] = outlook.summary["expected"]
        plan.summary["costs"]["extra_shifts"] = 0.0
        plan.save(update_fields=["summary", "expected_availability"])


class Migration(migrations.Migration):
    dependencies = [("planning", "0003_own_proofs"), ("plant", "0004_known_zones")]
    operations = [migrations.RunPython(complete_plans, migrations.RunPython.noop)]
