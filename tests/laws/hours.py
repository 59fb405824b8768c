"""A line's open hours, counted from the stored rows in quarters of an hour, without the application's calendar."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from lotline.model.periods import week_label
from lotline.model.records import WEEKDAYS

QUARTER = timedelta(minutes=15)


class Hours:
    """For the plan in force as it stands. The steps keep shifts and downtime to whole quarters."""

    def __init__(self, state):
        self.state = state
        self.plan = state.appraisal.plan
        self.zone = ZoneInfo(state.plant.settings.time_zone)
        self.rates = {(row.product, row.line): row.units_per_hour for row in state.plant.routings}
        self.quarters = {line: self._open_quarters(line) for line in state.plant.line}

    def local(self, moment):
        return moment.astimezone(self.zone).replace(tzinfo=None)

    def open_between(self, line, start, end):
        overlaps = (min(end, q + QUARTER) - max(start, q) for q in self.quarters[line] if start - QUARTER < q < end)
        return sum(overlaps, timedelta()) / timedelta(hours=1)

    def open_in(self, line, week):
        start = datetime.combine(self.state.monday(week), time())
        return self.open_between(line, max(start, self.state.now), start + timedelta(weeks=1))

    def needed(self, work):
        """For a run or a lot, without its changeover."""
        return work.quantity / self.rates[work.product, work.line]

    def lots_in(self, line, week):
        return [lot for lot in self.plan.lots if (lot.line, lot.week) == (line, week_label(self.state.monday(week)))]

    def last_week_for(self, product):
        """The plan's last week, or the last whose output is released before the product ends."""
        last = self.state.projection.weeks - 1
        if not product.last_day:
            return last
        made_by = product.last_day - timedelta(days=product.release_days or 0)
        return min(last, (made_by - self.state.monday()).days // 7)

    def spare_at_the_end(self, line, product):
        """In the product's last week, with two hours for each lot's changeover. None are sure if it is scheduled."""
        last = self.last_week_for(product)
        if last < max(self.plan.schedule_weeks, 1):
            return 0
        plant = self.state.plant
        pinned = {pin[:3] for pin in plant.pinned_quantities}
        if (product.product, line, plant.calendar.week_labels[last]) in pinned:  # that week takes no more of it
            return 0
        return self.open_in(line, last) - sum(self.needed(lot) + 2 for lot in self.lots_in(line, last))

    def _open_quarters(self, line):
        plant = self.state.plant
        opened = {row.start for row in plant.shift_decisions if row.line == line and row.decision != "ruled_out"}
        opened |= {self.local(shift.start) for shift in self.plan.extra_shifts if shift.line == line}
        opened -= {row.start for row in plant.shift_decisions if row.line == line and row.decision == "ruled_out"}
        spans = list(self._dated(plant.shifts, line))
        spans += [span for span in self._dated(plant.optional_shifts, line) if span[0] in opened]
        spans += [(row.start, row.end) for row in plant.overtime if row.line in (line, "*")]
        closed = [(row.start, row.end) for row in plant.downtime if row.line in (line, "*")]
        return _quarters(spans) - _quarters(closed)

    def _dated(self, shifts, line):
        for number in range(-1, 7 * self.state.plant.settings.horizon_weeks):
            day = self.state.monday() + timedelta(days=number)
            for row in shifts:
                if row.line in (line, "*") and row.weekday == WEEKDAYS[day.weekday()]:
                    start = datetime.combine(day, time.fromisoformat(row.start))
                    end = datetime.combine(day, time.fromisoformat(row.end))
                    yield start, end if end > start else end + timedelta(days=1)


def _quarters(spans):
    found = set()
    for start, end in spans:
        quarter = start.replace(minute=start.minute - start.minute % 15, second=0)
        while quarter < end:
            found.add(quarter)
            quarter += QUARTER
    return found
