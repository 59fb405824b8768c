"""Users, their limits, tokens and logins."""

from apps.accounts.models import Token
from tests.conftest import PASSWORD
from tests.laws.actions import ONLY_NAMED, Action, Event, step
from tests.laws.pages import a_seller_sees_only_their_customers, visit


@step(1.5, "accounts:user", themes="sales")
def limit_the_seller(world):
    """To one customer, who may not exist."""
    code = world.pick([*world.state.plant.customer, "NOBODY"])
    yield Action(world.admin.form("accounts:user", world.seller.user.pk).fill(customers=code))
    world.check("NOBODY" not in world.seller.user.customers, ONLY_NAMED, "a seller is limited to an unknown customer")
    a_seller_sees_only_their_customers(world)
    user = world.seller.user
    for row in world.state.all("specialorder"):
        if not user.may_serve(row["customer"]):
            page = visit(world, world.seller, f"/special-orders/{row['id']}/", allowed=(200, 403, 404))
            world.check(page.status != 200, ONLY_NAMED, "a seller sees another's special order", row)


@step(0.5, "accounts:profile")
def change_language(world):
    person = world.pick([*world.planners, world.seller])
    language = "tr" if person.language == "en" else "en"
    world.waiting = [(running, action) for running, action in world.waiting if action.request.person is not person]
    yield Action(person.form("accounts:profile").fill(language=language))
    person.language = person.user.language


@step(0.3, "accounts:add_user accounts:add_token accounts:revoke_token")
def add_a_program(world):
    admin = world.admin
    yield Action(admin.form("accounts:add_user").fill(username=world.name("erp"), role="planner"))
    yield Action(admin.form("accounts:add_token").fill(user=admin.user.pk, name="ERP"))
    yield Action(admin.open("accounts:tokens").form("accounts:revoke_token", Token.objects.latest("pk").pk))


@step(0.4, "sales:book accounts:login", themes="sales")
def book_after_the_login_has_expired(world):
    seller = world.seller
    form = seller.open("sales:desk", customer=world.customer(seller), product=world.product()).form("sales:book")
    yield Action(Event("The seller's login expires", seller.browser.logout))
    done = yield Action(form.fill(quantity=1))
    login = seller.visit(done.reply.response["Location"]).form("accounts:login")
    done = yield Action(login.fill(username=seller.name, password=PASSWORD))
    visit(world, seller, done.reply.response["Location"])


@step(0.3, "accounts:logout accounts:login accounts:password")
def log_out_and_in(world):
    person = world.pick([*world.planners, world.seller])
    passwords = {"old_password": PASSWORD, "new_password1": PASSWORD, "new_password2": PASSWORD}
    yield Action(person.form("accounts:password").fill(**passwords))
    yield Action(person.open("accounts:profile").form("accounts:logout"))
    yield Action(person.form("accounts:login").fill(username=person.name, password=PASSWORD))
