import io

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from apps.accounts.models import AuditEntry, Token, User
from apps.demand.models import Customer
from tests.conftest import PASSWORD, client_of

pytestmark = pytest.mark.django_db

API = "/api/v1/products/"


def log_in(name, password):
    return Client().post("/login/", {"username": name, "password": password}).status_code


def call(key):
    return Client().get(API, headers={"Authorization": f"Token {key}"}).status_code


def user_form(**changes):
    return {"username": "ayse", "role": "sales", "is_active": "on"} | changes


def test_five_failed_logins_lock_that_name_until_an_admin_sets_a_password(sales, planner, admin_client):
    assert [log_in("sales", "wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert log_in("sales", PASSWORD) == 429
    assert log_in("planner", PASSWORD) == 302
    admin_client.post(f"/users/{sales.pk}/", user_form(username="sales", new_password="another long one"))
    assert log_in("sales", "another long one") == 302


def test_an_admin_adds_a_limited_user_and_the_trail_holds_no_password(admin_client):
    Customer.objects.bulk_create(Customer(code=code, priority=1) for code in ("C1", "C2"))
    admin_client.post("/users/add/", user_form(new_password="quite a long one", customers="C1\r\n C2 \r\n\r\nC1"))
    user = User.objects.get(username="ayse")
    assert user.customers == ["C1", "C2"] and user.may_serve("C2") and not user.may_serve("C3")
    assert log_in("ayse", "quite a long one") == 302
    trail = admin_client.get("/audit/?q=ayse").text
    assert "Role: Sales" in trail and "quite a long one" not in trail


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"new_password": "12345"}, "too short"), ({"role": "planner", "customers": "C1"}, "Only a sales account")],
)
def test_a_faulty_user_is_refused(admin_client, changes, reason):
    assert reason in admin_client.post("/users/add/", user_form(**changes)).text
    assert not User.objects.filter(username="ayse").exists()


@pytest.mark.parametrize("changes", [{"role": "planner"}, {"role": "admin", "is_active": ""}])
def test_the_last_admin_stays(admin, admin_client, changes):
    assert "only admin" in admin_client.post(f"/users/{admin.pk}/", user_form(username="admin", **changes)).text
    assert User.objects.filter(role="admin", is_active=True).exists()


def test_a_token_works_until_it_is_revoked_and_is_not_stored(admin_client, planner):
    key = admin_client.post("/users/tokens/add/", {"user": planner.pk, "name": "ERP"}).context["key"]
    assert call(key) == 200
    assert key not in str([*Token.objects.values(), *AuditEntry.objects.values()])
    assert "Revoke" in admin_client.get("/users/tokens/").text
    admin_client.post(f"/users/tokens/{Token.objects.get().pk}/revoke/")
    assert call(key) == 401


def test_a_user_who_is_shut_out_loses_session_and_token(planner, planner_client, planner_api):
    User.objects.filter(pk=planner.pk).update(is_active=False)
    assert planner_client.get("/account/").status_code == 302
    assert planner_api.get(API).status_code == 401


def test_a_new_password_keeps_this_session_and_ends_the_others(sales, sales_client):
    elsewhere = client_of(sales)
    new = {"new_password1": "a newer password", "new_password2": "a newer password"}
    assert sales_client.post("/account/password/", {"old_password": "wrong", **new}).status_code == 200
    assert sales_client.post("/account/password/", {"old_password": PASSWORD, **new}).status_code == 302
    assert [client.get("/account/").status_code for client in (sales_client, elsewhere)] == [200, 302]


def test_a_user_chooses_a_language_but_not_a_role(sales, sales_client):
    page = sales_client.post("/account/", {"language": "tr", "role": "admin"}, follow=True)
    assert '<html lang="tr">' in page.text
    assert User.objects.get(pk=sales.pk).role == "sales"


def test_add_user_prints_a_working_password_and_ends_with_a_token():
    call_command("add_user", "erp", "--role=planner", "--token", stdout=(out := io.StringIO()))
    lines = out.getvalue().splitlines()
    assert call(lines[-1]) == 200
    assert log_in("erp", lines[1].removeprefix("Password: ")) == 302
    with pytest.raises(CommandError, match="valid username"):
        call_command("add_user", "<b>", "--role=sales")


def test_too_many_requests_are_refused_with_the_limit(settings, monkeypatch, planner_api, planner_client, sales_client):
    settings.REQUESTS_PER_MINUTE = 2
    now = timezone.now().replace(second=15)
    monkeypatch.setattr(timezone, "now", lambda: now)
    answers = [planner_api.get(API), planner_client.get("/account/"), planner_api.get(API), planner_client.get("/")]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 429]
    assert all("2 requests a minute" in answer.text and answer["Retry-After"] == "45" for answer in answers[2:])
    assert sales_client.get("/account/").status_code == 200


@pytest.mark.parametrize(("taken", "new"), [("ali", "Ali"), ("ışık", "IŞIK"), ("İpek", "ipek")])
def test_user_names_differ_by_more_than_their_case(admin_client, make_user, taken, new):
    make_user(taken, "sales")
    assert f"There is already a user “{taken}”" in admin_client.post("/users/add/", user_form(username=new)).text
    with pytest.raises(CommandError, match="already a user"):
        call_command("add_user", new, role="sales", stdout=io.StringIO())
    assert not User.objects.filter(username=new).exists()


def test_stored_names_that_differ_only_by_case_still_log_in_and_can_be_changed(admin_client, make_user):
    for user in (make_user("ali", "sales"), make_user("Ali", "sales")):
        changed = user_form(username=user.username, name="Ali Kaya", new_password="")
        assert admin_client.post(f"/users/{user.pk}/", changed).status_code == 302
        assert log_in(user.username, PASSWORD) == 302
