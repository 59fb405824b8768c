"""Schemathesis, against our own schema. SCHEMA_EXAMPLES=50 makes it search longer."""

import os

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, connection, transaction
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from tests.apps.filled import CUSTOMER, LINE, PRODUCT

EXAMPLES = int(os.environ.get("SCHEMA_EXAMPLES", 3))
KNOWN = {"product": PRODUCT, "customer": CUSTOMER, "line": LINE}


@pytest.fixture
def application():
    """The site, sharing the test's transaction, as it does for Django's own test client."""
    application = get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield application
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def with_known_codes(case):
    """Random codes would all be refused at the door."""
    for values in (case.query, case.body):
        if isinstance(values, dict):
            values.update({name: code for name, code in KNOWN.items() if isinstance(values.get(name), str)})


def answers_to(operation, application, headers):
    answers = []
    cases = operation.as_strategy(GenerationMode.POSITIVE) | operation.as_strategy(GenerationMode.NEGATIVE)

    @given(cases)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    def call(case):
        with_known_codes(case)
        with transaction.atomic():
            status = case.call(app=application, headers=headers).status_code
            answers.append((status, operation.label, case.path_parameters, case.query, case.body))
            if status < 300 and case.method != "GET":
                connection.check_constraints()  # as a commit would
            transaction.set_rollback(True)

    call()
    return answers


@pytest.mark.slow
def test_no_request_gets_a_server_error(filled, admin_api, application):
    headers = {"Authorization": admin_api.defaults.get("HTTP_AUTHORIZATION")}
    schema = schemathesis.openapi.from_wsgi("/api/schema/?format=json", application, headers=headers)
    operations = [result.ok() for result in schema.get_all_operations()]
    answers = [answer for operation in operations for answer in answers_to(operation, application, headers)]
    assert [answer for answer in answers if answer[0] >= 500] == []
    assert {200, 201, 400, 404} <= {answer[0] for answer in answers}, "the requests get past the door"
