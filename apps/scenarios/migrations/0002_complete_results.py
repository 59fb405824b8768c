"""Results of 0.1.0 get the keys that it did not write. It had no optional shifts, and did not price the ending."""

from django.db import migrations

ADDED = {"extra_shifts": 0.0, "ending": None, "total_with_ending": None}


def complete_result(result):
    result["costs"].setdefault("extra_shifts", 0.0)
    if not result.get("expected_by_priority"):  # its pages showed these in their place
        result["expected_by_priority"] = result["availability_by_priority"]


def complete_report(report):
    report.setdefault("after_warm_up", None)
    report.setdefault("first_plan", None)
    report.setdefault("products_with_assumed_error", 0)
    report["options"].setdefault("forecast", False)
    for side in ("current_practice", "lotline"):
        report[side] = ADDED | report[side]
        report[side]["intervals"] = dict.fromkeys(ADDED) | report[side]["intervals"]
    report["parts"] = [ADDED | part for part in report["parts"]]


def complete_cases(apps, schema_editor):
    for case in apps.get_model("scenarios", "Case").objects.filter(result__isnull=False):
        if "lotline" in case.result:
            complete_report(case.result)
        else:
            complete_result(case.result)
        case.save(update_fields=["result"])


class Migration(migrations.Migration):
    dependencies = [("scenarios", "0001_initial")]
    operations = [migrations.RunPython(complete_cases, migrations.RunPython.noop)]
