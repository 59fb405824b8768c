"""Crews and tools, counted from the stored rows in quarters of an hour, without the application's slots."""

from datetime import datetime, time, timedelta

from lotline.model.periods import week_label
from lotline.model.records import WEEKDAYS
from tests.laws.hours import QUARTER, Hours

LOOSE_HOURS = 0.6  # a quarter of an hour on each of two lines, and rounding
MOMENT = timedelta(seconds=5)


class Staff(Hours):
    def overdrafts(self):
        """Each quarter in which lines work with more than there is, and each later week whose lots need more."""
        for resource in self._resources():
            held = {}
            for run in self.plan.runs:
                for quarter in self._worked(run):
                    lines = held.setdefault(quarter, {})
                    lines[run.line] = max(lines.get(run.line, 0), self._need(resource, run))
            for quarter, lines in held.items():
                # Slots begin on whole quarters, so lines that work in the same quarter hold the same slot.
                if sum(lines.values()) > self._count(resource, quarter):
                    yield resource, f"{quarter:%a %d %b %H:%M}", lines
            for week in range(max(self.plan.schedule_weeks, 1), self.state.projection.weeks):
                if (spare := self._spare(resource, week, setup=0)) < -LOOSE_HOURS:
                    yield resource, week, spare

    def least_spare_at_the_end(self, product):
        """The least of any resource in the product's last week, with two hours for each lot's changeover."""
        return min(self._spare(resource, self.last_week_for(product), setup=2) for resource in self._resources())

    def _resources(self):
        return sorted({row.resource for row in self.state.plant.resource_needs})

    def _worked(self, run):
        start = self.local(run.changeover_start or run.start) + MOMENT
        end = self.local(run.end) - MOMENT
        return [quarter for quarter in self.quarters[run.line] if start - QUARTER < quarter < end]

    def _need(self, resource, work):
        rows = (row for row in self.state.plant.resource_needs if row.resource == resource)
        matching = (row for row in rows if row.line in (work.line, "*") and row.product in (work.product, "*"))
        return max((1 if row.amount is None else row.amount for row in matching), default=0)

    def _count(self, resource, quarter):
        plant = self.state.plant
        rows = [row for row in plant.resources if row.resource == resource]
        count = next((row.count for row in rows if not row.weekday), float("inf"))
        for row in rows:
            if row.weekday == WEEKDAYS[quarter.weekday()] and row.start <= f"{quarter:%H:%M}" < row.end:
                count = row.count
        for row in plant.resource_outages:
            if row.resource == resource and row.start <= quarter < row.end:
                count = 0 if row.missing is None else max(0, count - row.missing)
        return count

    def _spare(self, resource, week, setup):
        """Hours. The plants' lines need one of a resource at the most."""
        monday = datetime.combine(self.state.monday(week), time())
        there = 0
        for quarter in set().union(*self.quarters.values()):
            if max(monday, self.state.now - QUARTER) <= quarter < monday + timedelta(weeks=1):
                open_lines = sum(quarter in quarters for quarters in self.quarters.values())
                there += min(self._count(resource, quarter), open_lines) / 4
        lots = [lot for lot in self.plan.lots if lot.week == week_label(monday.date())]
        return there - sum(self._need(resource, lot) * (self.needed(lot) + setup) for lot in lots)
