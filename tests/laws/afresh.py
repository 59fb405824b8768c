"""What the cache gives, held against the same worked out with nothing kept and nothing taken over."""

import math
from unittest.mock import patch

from apps.operations.live.selectors.outlook import appraisal_of, as_it_stands, outlook
from apps.planning.results import OutlookRows
from apps.planning.selectors import plan_in_force
from apps.plant import cache
from apps.plant.models import Product
from apps.sales.selectors import promises_of, risks_for


def differences(user, in_full=True):
    """In words. Unless `in_full`, the simulation is left out, which takes longest."""
    kept = _answers(user, in_full, _from_cache)
    with patch.object(cache, "_entries", {}):
        fresh = _answers(user, in_full, _afresh)
    return list(_differing(kept, fresh, "live"))


def _from_cache(user, saved, in_full):
    late = [(flag.order, flag.product, flag.due_date, flag.short, flag.expected) for flag in risks_for(user)]
    return late, saved and outlook(saved, brief=not in_full), saved and appraisal_of(saved)


def _afresh(user, saved, in_full):
    promises = promises_of(list(Product.objects.values_list("code", flat=True)))
    late = [(row.order, row.product, row.due_date, row.short, row.complete_on) for row in promises if row.late]
    if saved is None:
        return late, None, None
    appraisal = as_it_stands(saved)
    rows = OutlookRows(appraisal, plan_id=saved.pk)
    found = rows.in_full() if in_full else rows.brief
    unrationed = as_it_stands(saved, rationed=False) if appraisal.plant.components else appraisal
    return late, found, unrationed


def _answers(user, in_full, source):
    saved = plan_in_force()
    late, found, appraisal = source(user, saved, in_full)
    answers = {"late": sorted(late, key=str)}
    if saved:
        answers["summary"] = saved.summary | found.summary
        for name in found._fields[1:]:
            answers[name] = [_fields(row) for row in getattr(found, name) or ()]
        # Of equal costs, the last digit decides which comes first.
        answers["shortages"].sort(key=lambda row: (row["product"], row["customer"], row["week"]))
        answers["summary"]["worst"] = sorted(answers["summary"]["worst"], key=lambda row: row["product"])
        answers["plan"] = [appraisal.plan.runs, appraisal.plan.lots, appraisal.plan.purchases]
        answers["costs"] = appraisal.evaluation.product_costs.tolist()
        answers["component use"] = appraisal.evaluation.component_use.tolist()
    return answers


def _fields(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}


def _differing(kept, fresh, place):
    if isinstance(kept, dict) and isinstance(fresh, dict) and kept.keys() == fresh.keys():
        for name in kept:
            yield from _differing(kept[name], fresh[name], f"{place} › {name}")
    elif isinstance(kept, list | tuple) and isinstance(fresh, list | tuple) and len(kept) == len(fresh):
        for number, pair in enumerate(zip(kept, fresh, strict=True)):
            yield from _differing(*pair, f"{place} › {number}")
    elif kept != fresh and not _is_close(kept, fresh):
        yield f"{place}: {kept!r} is kept, {fresh!r} afresh"


def _is_close(kept, fresh):
    return isinstance(kept, float) and isinstance(fresh, float) and math.isclose(kept, fresh, abs_tol=1e-6)
