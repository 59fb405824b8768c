from django.db import models

from apps.scenarios.models import Scenario


class MonthlyReport(models.Model):
    """The latest monthly plan of the plant as it is, or of a scenario. A job replaces it when it is out of date."""

    scenario = models.OneToOneField(Scenario, models.CASCADE, null=True, related_name="+")
    steps = models.JSONField(default=list)  # the scenario's changes, as they were
    data_version = models.BigIntegerField()
    first_day = models.DateField()
    as_of = models.DateTimeField()  # when the tables were read
    content = models.BinaryField(null=True)  # a document of `lotline.monthly.report`
    error = models.JSONField(null=True)  # in its place: a `Message` that says why there is none

    def __str__(self) -> str:
        return f"{self.scenario or ''} {self.as_of:%Y-%m-%d %H:%M}".strip()


class ProductWorkbook(models.Model):
    """A large plant's workbook with every product, which a job makes. It goes when its reports are replaced."""

    skipped_by_renaming = True  # `content` is an Excel file, and no stored document

    base = models.ForeignKey(MonthlyReport, models.CASCADE, related_name="+")
    case = models.ForeignKey(MonthlyReport, models.CASCADE, null=True, related_name="+")
    language = models.CharField(max_length=16)
    with_costs = models.BooleanField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.case or self.base} {self.language}"
