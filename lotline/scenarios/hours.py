"""Changes to when lines are open."""

from dataclasses import dataclass
from datetime import datetime

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import ANY, WEEKDAYS, Downtime, Overtime, Shift
from lotline.scenarios.change import BadChange, DatedChange, ScenarioChange, line_name, lines_meant

DAY_NAMES = dict(
    zip(WEEKDAYS, (say("Mon"), say("Tue"), say("Wed"), say("Thu"), say("Fri"), say("Sat"), say("Sun")), strict=True)
)


@dataclass(frozen=True)
class AddShift(DatedChange):
    kind = "add_shift"
    label = say("Add a shift")

    line: str
    weekdays: tuple[str, ...]
    begins: str  # HH:MM
    ends: str

    def apply(self, plant: Plant) -> Plant:
        shifts = shifts_by_line(plant)
        for line in lines_meant(plant, self.line):
            shifts[line] += [Shift(line, day, self.begins, self.ends, *self.dates) for day in self.weekdays]
        return with_shifts(plant, shifts)

    def what(self) -> Message:
        return say(
            "Add a shift on %(line)s, %(days)s, %(begins)s–%(ends)s",
            line=line_name(self.line),
            days=_days(self.weekdays),
            begins=self.begins,
            ends=self.ends,
        )


@dataclass(frozen=True)
class RemoveShift(DatedChange):
    kind = "remove_shift"
    label = say("Remove a shift")

    line: str
    weekdays: tuple[str, ...]
    begins: str

    def apply(self, plant: Plant) -> Plant:
        before = shifts_by_line(plant)
        after = before | {
            line: [part for shift in before[line] for part in self._left_of(shift)]
            for line in lines_meant(plant, self.line)
        }
        if after == before:
            raise BadChange(say("No shift begins at %(begins)s on those days.", begins=self.begins))
        return with_shifts(plant, after)

    def _left_of(self, shift: Shift) -> list[Shift]:
        return self.outside(shift) if shift.weekday in self.weekdays and shift.start == self.begins else [shift]

    def what(self) -> Message:
        return say(
            "Remove the %(begins)s shift from %(line)s, %(days)s",
            begins=self.begins,
            line=line_name(self.line),
            days=_days(self.weekdays),
        )


@dataclass(frozen=True)
class _Spell(ScenarioChange):
    line: str
    start: datetime
    end: datetime

    def _check(self, plant: Plant) -> None:
        lines_meant(plant, self.line)
        if self.end <= self.start:
            raise BadChange(say("The end must come after the start."))

    def _values(self) -> dict[str, Message | str]:
        return {
            "line": line_name(self.line),
            "start": f"{self.start:%Y-%m-%d %H:%M}",
            "end": f"{self.end:%Y-%m-%d %H:%M}",
        }


@dataclass(frozen=True)
class AddOvertime(_Spell):
    kind = "add_overtime"
    label = say("Add overtime")

    def apply(self, plant: Plant) -> Plant:
        self._check(plant)
        return plant.replace(overtime=(*plant.overtime, Overtime(self.line, self.start, self.end)))

    def describe(self) -> Message:
        return say("Work overtime on %(line)s from %(start)s to %(end)s", **self._values())


@dataclass(frozen=True)
class RemoveOvertime(_Spell):
    kind = "remove_overtime"
    label = say("Remove overtime")

    def apply(self, plant: Plant) -> Plant:
        self._check(plant)
        meant, kept = lines_meant(plant, self.line), []
        for row in plant.overtime:
            lines = lines_meant(plant, row.line)
            if row.end <= self.start or row.start >= self.end or not set(lines) & set(meant):
                kept.append(row)
                continue
            kept += [row._replace(line=line) for line in lines if line not in meant]
            outside = (row._replace(end=self.start), row._replace(start=self.end))
            kept += [
                part._replace(line=line) for line in lines if line in meant for part in outside if part.start < part.end
            ]
        if tuple(kept) == plant.overtime:
            raise BadChange(say("There is no overtime then."))
        return plant.replace(overtime=tuple(kept))

    def describe(self) -> Message:
        return say("Drop the overtime on %(line)s from %(start)s to %(end)s", **self._values())


@dataclass(frozen=True)
class LineDown(_Spell):
    kind = "line_down"
    label = say("Take a line down")

    def apply(self, plant: Plant) -> Plant:
        self._check(plant)
        return plant.replace(downtime=(*plant.downtime, Downtime(self.line, self.start, self.end)))

    def describe(self) -> Message:
        return say("Take %(line)s down from %(start)s to %(end)s", **self._values())


def shifts_by_line(plant: Plant) -> dict[str, list[Shift]]:
    return {
        line: [row for row in plant.shifts if row.line == line]
        or [row._replace(line=line) for row in plant.shifts if row.line == ANY]
        for line in plant.line
    }


def with_shifts(plant: Plant, shifts: dict[str, list[Shift]]) -> Plant:
    """Keeps `*` rows where they can still stand: a line with no shifts at all would fall back on them."""
    patterns = {line: [row._replace(line=ANY) for row in rows] for line, rows in shifts.items()}
    own = {row.line for row in plant.shifts}
    sharing = [pattern for line, pattern in patterns.items() if line not in own]
    common = max(sharing, key=sharing.count, default=[]) if all(patterns.values()) else []
    separate = (row for line, rows in shifts.items() if line in own or patterns[line] != common for row in rows)
    return plant.replace(shifts=(*common, *separate))


def _days(weekdays: tuple[str, ...]) -> Message:
    numbers = sorted(map(WEEKDAYS.index, weekdays))
    first, *others = (DAY_NAMES[WEEKDAYS[number]] for number in numbers)
    if len(others) > 1 and numbers[-1] - numbers[0] == len(others):
        return say("%(first)s–%(last)s", first=first, last=others[-1])
    for name in others:
        first = say("%(first)s, %(second)s", first=first, second=name)
    return first
