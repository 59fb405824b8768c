"""Changes to how many crews and tools there are."""

from dataclasses import dataclass

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import Resource
from lotline.scenarios.change import BadChange, DatedChange, require


@dataclass(frozen=True)
class ChangeResource(DatedChange):
    kind = "change_resource"
    label = say("Add or remove crews or tools")

    resource: str
    more: float  # negative for fewer

    def apply(self, plant: Plant) -> Plant:
        """Each of the resource's counts changes, and none falls below 0."""
        require(self.resource, {row.resource for row in plant.resources})
        resources = tuple(part for row in plant.resources for part in self._changed(row))
        if resources == plant.resources:
            raise BadChange(say("That leaves every count as it is."))
        return plant.replace(resources=resources)

    def _changed(self, row: Resource) -> list[Resource]:
        count = max(row.count + self.more, 0)
        if row.resource != self.resource or count == row.count:
            return [row]
        return [*self.outside(row), *self.within(row._replace(count=count))]

    def what(self) -> Message:
        return say("Count of %(resource)s: %(more)s in every shift", resource=self.resource, more=f"{self.more:+g}")
