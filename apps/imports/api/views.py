from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import parsers, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.imports import selectors, services
from apps.imports.models import Upload
from apps.plant.api.serializers import WallClock
from apps.ui.formats import message
from lotline.importing import EXAMPLES, HELP_ON_EACH, MODES, read_answers
from lotline.tables import Level
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR
from lotline.tables.questions import QUESTIONS

REFUSALS: dict[str, int] = {
    Upload.Status.FAULTY: status.HTTP_400_BAD_REQUEST,
    Upload.Status.HELD: status.HTTP_409_CONFLICT,
}


def _optional(choices: Any, help_text: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(list(choices), required=False, allow_blank=True, help_text=help_text)


def _answers(option: str) -> serializers.ListField:
    def check(given: list[str]) -> None:
        try:
            read_answers(option, given)
        except ValueError:
            raise serializers.ValidationError(gettext("Write each as %(form)s.") % {"form": EXAMPLES[option]}) from None

    text = f"{HELP_ON_EACH[option].capitalize()}, as {EXAMPLES[option]}. Repeatable, and remembered for those headings."
    return serializers.ListField(
        child=serializers.CharField(max_length=200), required=False, validators=[check], help_text=text
    )


class ImportRequestSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(help_text="xlsx, xls, ods, CSV, TSV, or a zip of them.", allow_empty_file=True)
    table = _optional(ALL_TABLES, "The table that the file holds, where its name and headings do not show it.")
    mode = _optional(MODES, "By default a whole plant, orders and receipts replace, and other tables update.")
    decimal = _optional(QUESTIONS["decimal"].answers, "The decimal mark, for numbers such as 1.250.")
    date_order = _optional(QUESTIONS["date_order"].answers, "Day or month first, for dates such as 03/04/2027.")
    periods = _optional(QUESTIONS["periods"].answers, "What a date, or a number such as 202701, stands for.")
    year = serializers.IntegerField(
        required=False, min_value=FIRST_YEAR, max_value=LAST_YEAR, help_text="Of the first period, for such as W05."
    )
    encoding = _optional(QUESTIONS["encoding"].answers, "Of a text file that is not Unicode.")
    past = _optional(QUESTIONS["past"].answers, "What figures for past dates are, where the file does not say.")
    rows = _answers("rows")
    columns = _answers("columns")
    units = _answers("units")
    preview = serializers.BooleanField(
        default=False, help_text="Check the file and count its changes, but apply nothing."
    )
    snapshot = serializers.BooleanField(
        default=False, help_text="Each of stock, orders and receipts in the file is the whole truth, even with no rows."
    )
    as_of = WallClock(required=False, help_text="The moment at which the snapshot was taken. Default: now.")
    confirm = serializers.BooleanField(default=False, help_text="Apply the file even if it would be held.")
    background = serializers.BooleanField(default=False, help_text="Answer 202 at once, and work in a job.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "as_of" in attrs and not attrs["snapshot"]:
            raise serializers.ValidationError({"as_of": gettext("Only a snapshot has a moment. Add snapshot=true.")})
        return attrs


class ImportFaultSerializer(serializers.Serializer[Any]):
    table = serializers.CharField(allow_null=True)
    sheet = serializers.CharField(allow_null=True)
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)
    cell = serializers.CharField(allow_null=True)
    cause = serializers.CharField()
    option = serializers.CharField(allow_null=True, help_text="The field of the request that settles it.")
    choices = serializers.ListField(child=serializers.CharField())


class ImportChangeSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    big_swings = serializers.IntegerField(source="swing_count", default=0)


class ImportSerializer(serializers.ModelSerializer[Upload]):
    changes = ImportChangeSerializer(many=True)
    faults = serializers.SerializerMethodField()
    warnings = serializers.SerializerMethodField()
    notes = serializers.SerializerMethodField()
    status = serializers.CharField(help_text=", ".join(Upload.Status.values))

    class Meta:
        model = Upload
        fields = ("id", "name", "status", "created_at", "applied_at", "changes", "faults", "warnings", "notes")

    @extend_schema_field(ImportFaultSerializer(many=True))
    def get_faults(self, upload: Upload) -> list[dict[str, Any]]:
        return _listed(upload, Level.ERROR)

    @extend_schema_field(ImportFaultSerializer(many=True))
    def get_warnings(self, upload: Upload) -> list[dict[str, Any]]:
        return _listed(upload, Level.WARNING)

    @extend_schema_field(ImportFaultSerializer(many=True))
    def get_notes(self, upload: Upload) -> list[dict[str, Any]]:
        return _listed(upload, Level.NOTE)


def _listed(upload: Upload, level: Level) -> list[dict[str, Any]]:
    listed = []
    for fault in (fault for fault in selectors.faults_of(upload) if fault.level is level):
        option = fault.option or ("table" if fault.topic == "table" else None)
        choices = fault.answers if fault.option else list(ALL_TABLES if option else ())
        cause = message(fault.cause)
        option = {"held": "confirm", "snapshot": "snapshot"}.get(fault.topic or "", option)
        if option and level is Level.ERROR:
            cause += " " + gettext("Settle it with the option “%(option)s”.") % {"option": option}
        place = {name: getattr(fault, name) for name in ("table", "sheet", "row", "column", "cell")}
        listed.append({**place, "cause": cause, "option": option, "choices": choices})
    return listed


class ImportsView(APIView):
    parser_classes = (parsers.MultiPartParser,)

    @extend_schema(
        request=ImportRequestSerializer,
        responses={200: ImportSerializer, 202: ImportSerializer, 400: {"type": "object"}, 409: ImportSerializer},
    )
    def post(self, request: Request) -> Response:
        """Check a file and apply it, all or nothing. A 400 lists the faults; a 409 is a file that is held."""
        given = ImportRequestSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        options = dict(given.validated_data)
        file, preview, background = (options.pop(name) for name in ("file", "preview", "background"))
        if options["snapshot"]:
            options |= services.as_snapshot(options.get("as_of"), unattended=not preview)
        upload = services.receive(file, request.user, options)
        services.start(upload, request.user, apply=not preview, background=background)
        code = REFUSALS.get(upload.status, status.HTTP_200_OK)
        return Response(ImportSerializer(upload).data, status.HTTP_202_ACCEPTED if background else code)


class ImportView(APIView):
    @extend_schema(responses=ImportSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """How far an upload has come, what it changed, and its faults."""
        return Response(ImportSerializer(get_object_or_404(Upload, pk=pk)).data)
