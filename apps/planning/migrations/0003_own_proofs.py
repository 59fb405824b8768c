from django.db import migrations


def mend_summaries(apps, schema_editor):
    """A plan made from another showed that one's proof, and the worst shortages a penalty of all weeks."""
    for plan in apps.get_model("planning", "SavedPlan").objects.filter(status="done").iterator():
        if plan.origin not in ("manual", "weekly") or plan.revision > 1:
            plan.summary.update(weekly_cost=None, weekly_lower_bound=None, gap=None)
        for row in plan.summary.get("worst", ()):
            row["cost"] = sum(
                plan.shortages.filter(product=row["product"], week=row["week"]).values_list("cost", flat=True)
            )
        plan.save(update_fields=["summary"])


class Migration(migrations.Migration):
    dependencies = [("planning", "0002_release_0_2")]
    operations = [migrations.RunPython(mend_summaries, migrations.RunPython.noop)]
