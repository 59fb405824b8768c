"""Twice is once, and stale is refused."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.accounts.models import Token, User
from apps.imports.models import Upload
from apps.ui.models import Submission
from tests.apps.forms import form_in, open_form


def add_token_form(client, user):
    form = open_form(client, reverse("accounts:add_token"))
    form.values |= {"name": "ERP", "user": user.pk}
    return form


def test_the_same_submission_twice_acts_once(admin_client, admin):
    form = add_token_form(admin_client, admin)
    form.send()
    assert "sent twice" in form.send().text
    assert Token.objects.filter(name="ERP").count() == 1


def test_other_entries_or_a_new_showing_act_again(admin_client, admin):
    form = add_token_form(admin_client, admin)
    form.send()
    form.send(name="Shop")
    add_token_form(admin_client, admin).send()
    assert sorted(Token.objects.values_list("name", flat=True)) == ["ERP", "ERP", "Shop"]


def test_a_file_sent_twice_is_one_upload_and_another_file_is_another(planner_client):
    form = open_form(planner_client, reverse("imports:upload"))
    for rows in (b"A,1", b"A,1", b"B,2"):
        form.send(file=SimpleUploadedFile("products.csv", b"product,unit_cost\n" + rows))
    assert [upload.file.read()[-3:] for upload in Upload.objects.order_by("pk")] == [b"A,1", b"B,2"]


def test_a_refused_form_is_not_remembered(admin_client, admin):
    add_token_form(admin_client, admin).send(user="")
    assert not Submission.objects.exists()


def test_a_stale_form_says_what_changed_and_keeps_what_was_typed(admin_client, admin):
    form = open_form(admin_client, reverse("accounts:profile"))
    User.objects.filter(pk=admin.pk).update(name="Ada")
    refused = form.send(language="tr")
    assert "is now Ada" in refused.text
    assert User.objects.get(pk=admin.pk).language == ""
    form_in(refused).send()
    assert User.objects.values_list("name", "language").get(pk=admin.pk) == ("Ada", "tr")
