import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse

from apps.sales.models import Booking
from tests.apps.forms import form_in, open_form
from tests.apps.sales.plants import load_study

DESK = "/sales/?customer=K1&product=A"


def test_a_form_sent_after_the_login_expired_leads_back_to_its_page(admin, admin_client):
    load_study()
    form = open_form(admin_client, DESK, reverse("sales:book"))
    admin.set_password("a long enough password")
    admin.save()
    Session.objects.all().delete()
    login = form.send(quantity="5")
    assert "Nothing was done" in login.text
    page = form_in(login).send(username=admin.username, password="a long enough password")
    assert (page.status_code, page.wsgi_request.get_full_path()) == (200, DESK)
    assert "Nothing was done" in page.text
    assert not Booking.objects.exists()


@pytest.mark.parametrize(
    ("headers", "answer", "back"),
    [
        ({"HX-Request": "true", "HX-Current-URL": "http://testserver/sales/"}, "HX-Redirect", "%2Fsales%2F"),
        ({"Referer": "http://testserver/sales/"}, "Location", "%2Fsales%2F"),
        ({"Referer": "http://elsewhere.example/sales/"}, "Location", "%2F"),
    ],
)
def test_a_script_s_post_leads_back_to_its_page_on_this_site(db, client, headers, answer, back):
    response = client.post(reverse("sales:heard"), headers=headers)
    assert response[answer] == f"/login/?next={back}&expired=1"
