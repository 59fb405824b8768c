"""Between steps somebody looks at a page. Pages are dear, so they take turns."""

import re

from django.urls import reverse

from apps.plan_pages.tabs import PAGES
from apps.plant.tables import STORES
from apps.sales import news
from lotline.explain import horizon_end
from tests.apps.access import ACCESS
from tests.apps.operations.test_one_answer import results
from tests.apps.routes import all_routes
from tests.laws.actions import NO_CRASH, ONE_PLACE, ONLY_NAMED, PREVIEW

# Their answers do not depend on the plant, or they are large files.
LEFT_OUT = {"manual", "glossary", "schema", "api-docs", "imports:template", "imports:export", "accounts:login"}
BUTTONS = """accounts:logout sales:book sales:book-order sales:ask-planner sales:heard forecasts:rows forecasts:edit
    forecasts:run plan_pages:request today:snooze today:reschedule""".split()  # noqa: SIM905
LOOKS = {}  # each function, with its weight


def look(weight):
    def register(function):
        LOOKS[function] = weight
        return function

    return register


def look_around(world):
    world.dice.choices(list(LOOKS), list(LOOKS.values()))[0](world)


def visit(world, person, address, allowed=(200,)):
    world.log.append(f"({person.name} looks at {address})")
    page = person.visit(address)
    world.check(page.status in allowed, NO_CRASH, f"a page answers {page.status}", address)
    return page


def _plain_routes(role):
    routes = [route for route in all_routes() if "%(" not in route.template and route.name not in LEFT_OUT]
    pages = [route for route in routes if not route.name.startswith("api:") and route.name not in BUTTONS]
    return [route for route in pages if role in ACCESS[route.name][0]]


@look(3)
def any_page(world):
    address = world.pick(_plain_routes("planner")).path()
    visit(world, world.planner(), address, allowed=(200, 404, 405))


@look(2)
def today(world):
    visit(world, world.planner(), reverse("today:today"))


@look(1)
def a_table(world):
    table = world.pick(name for name, store in STORES.items() if store.pages)
    visit(world, world.planner(), reverse("plant:list", args=[table]))


@look(5)
def a_page_of_a_plan(world):
    plans = world.state.all("savedplan", in_force=True) + world.state.all("savedplan")[-1:]
    if plans and world.state.plant.products:
        route = f"plan_pages:{world.pick([*PAGES, 'product', 'changes', 'gantt_data'])}"
        address = reverse(route, args=[world.pick(plans)["id"]], query={"code": world.product()})
        visit(world, world.planner(), address, allowed=(200, 404) if route.endswith(("product", "data")) else (200,))


@look(2)
def a_seller_sees_only_their_customers(world):
    routes = [route for route in _plain_routes("sales") if not route.name.startswith("accounts:")]
    world.seller.open("accounts:profile")  # shows the answers to earlier forms, which name their customers
    page = visit(world, world.seller, world.pick(routes).path(), allowed=(200, 404, 405))
    user = world.seller.user
    text = " ".join(page.html.xpath("//main//text()"))
    shown = [code for code in world.state.plant.customer if re.search(rf"\b{code}\b", text)]
    others = [code for code in shown if not user.may_serve(code)]
    world.check(not others, ONLY_NAMED, "a seller sees another's customer", f"{others} on {page.address}")


@look(2)
def every_page_names_the_same_late_orders(world):
    if not world.state.plan:
        return
    late = {row.order for row in world.state.risks}
    plan_page = reverse("plan_pages:orders", args=[world.state.plan.pk], query={"late": 1})
    page = visit(world, world.planner(), world.pick([plan_page, reverse("sales:at_risk")]))
    shown = {row.get_cell_value("order") for row in page.context["table"].rows}
    world.check(shown == late, PREVIEW, "pages name other late orders", f"{page.address}: {shown}, not {late}")


@look(2)
def the_page_and_the_api_name_the_same_shortages(world):
    plan, person = world.state.plan, world.planner()
    if not plan or not world.state.plant.products:
        return
    listed = results(person.program, f"plans/{plan.pk}/shortages/")
    page = visit(world, person, reverse("plan_pages:shortages", args=[plan.pk]))
    shown = [row for product in page.context["table"].data for row in product.rows]
    on_page = sorted((row.product, row.customer, row.week, row.quantity) for row in shown)
    real = [row for row in listed if row["kind"] != horizon_end.KIND]  # the page shows the others on request
    in_api = sorted((row["product"], row["customer"], row["week"], row["quantity"]) for row in real)
    world.check(on_page == in_api, PREVIEW, "the page and the API name other shortages", (on_page, in_api))
    waiting = {number for row in listed for number in row["orders"]} - {row.order for row in world.state.risks}
    world.check(not waiting, PREVIEW, "a shortage names an order that is not at risk", waiting)


@look(1)
def no_promise_moves_into_the_past(world):
    for person in (*world.planners, world.seller):
        for moved in news.moved_for(person.user):
            is_ahead = moved.now is None or moved.now >= world.state.today
            world.check(is_ahead, ONE_PLACE, "a promise is said to have moved into the past", moved)
