"""What all API routes share: parsing, paging and the shape of errors."""

import math
from collections.abc import Mapping
from typing import IO, Any

from django.core.exceptions import ValidationError as DjangoValidationError
from django.utils.translation import gettext as _
from rest_framework import exceptions, pagination, parsers, serializers
from rest_framework.response import Response


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000


class JsonParser(parsers.JSONParser):
    """Also refuses the JSON that Python reads but no database can store."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
            _check_storable(data)
        except (RecursionError, UnicodeError, OverflowError) as error:
            raise exceptions.ParseError(
                _("The JSON is nested too deeply, or holds an endless number or an invalid character.")
            ) from error
        return data


def _check_storable(value: Any) -> None:
    if isinstance(value, dict):
        _check_storable([*value, *value.values()])
    elif isinstance(value, list):
        for item in value:
            _check_storable(item)
    elif isinstance(value, str) and b"\0" in value.encode():  # encoding fails on half a surrogate pair
        raise UnicodeError
    elif isinstance(value, int | float) and not math.isfinite(value):
        raise OverflowError


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Let services refuse with Django's `ValidationError`, whether a page or the API called them."""
    from rest_framework.views import exception_handler  # which imports this module, through the settings

    if isinstance(error, DjangoValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    return exception_handler(error, context)
