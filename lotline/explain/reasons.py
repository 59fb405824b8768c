"""Every reason that a shortage can have, with what would help."""

from typing import NamedTuple

from lotline.model.messages import Message, say
from lotline.model.records import Downtime


class Reason(NamedTuple):
    """`line`, `supplier` and `week` name what binds, so that a page can link to it."""

    kind: str
    message: Message
    help: Message
    line: str | None = None
    supplier: str | None = None
    week: str | None = None

    def followed_by(self, other: "Reason") -> "Reason":
        return self._replace(message=say("%(first)s %(second)s", first=self.message, second=other.message))


def horizon_end() -> Reason:
    message = say("The plan sees no demand after its horizon, so it supplies little in its last weeks.")
    return Reason("horizon_end", message, say("Nothing needs doing: later plans will look further."))


def no_source() -> Reason:
    message = say("No line can make it, and no subcontractor supplies it.")
    return Reason("no_source", message, say("Allow it on a line, or add a subcontractor."))


def held(quantity: float, day: str) -> Reason:
    message = say("%(quantity)s units are held, and the first are released on %(day)s.", quantity=quantity, day=day)
    return Reason("held", message, say("Ask the laboratory whether they can be released sooner."))


def release_time(day: str) -> Reason:
    message = say("New goods wait for their release, so what is made today ships only from %(day)s.", day=day)
    return Reason("held", message, say("Ask the laboratory whether they can be released sooner."))


def expired(quantity: float) -> Reason:
    message = say("%(quantity)s units are too old to ship by then.", quantity=quantity)
    return Reason("expired", message, say("Ask whether a customer will take them sooner, or with fewer days left."))


def ended(day: str) -> Reason:
    message = say("The product's last day is %(day)s, and nothing ships after it.", day=day)
    return Reason("ended", message, say("Move the last day, or agree on another product with the customer."))


def line_full(line: str, week: str, rival: str | None, dearer: bool) -> Reason:
    if rival is None:
        message = say("%(line)s is full in %(week)s with this product alone.", line=line, week=week)
    elif dearer:
        message = say(
            "%(line)s is full in %(week)s with products that cost more when late, chiefly %(rival)s.",
            line=line,
            week=week,
            rival=rival,
        )
    else:
        message = say(
            "%(line)s is full in %(week)s, and its hours go to other products, chiefly %(rival)s.",
            line=line,
            week=week,
            rival=rival,
        )
    advice = say("Add overtime or a shift on %(line)s, or allow the product on another line.", line=line)
    return Reason("line_full", message, advice, line, week=week)


def sequence(line: str, week: str, day: str) -> Reason:
    message = say("%(line)s is busy with other runs until it makes this product on %(day)s.", line=line, day=day)
    return Reason("sequence", message, say("Move the run earlier, or raise the order's penalty."), line, week=week)


def line_closed(line: str, week: str, whole_week: bool) -> Reason:
    if whole_week:
        message = say("%(line)s is closed in %(week)s.", line=line, week=week)
    else:
        message = say("%(line)s does not open in %(week)s before the demand is due.", line=line, week=week)
    advice = say("Add overtime on %(line)s, or move its downtime.", line=line)
    return Reason("line_closed", message, advice, line, week=week)


def line_down(line: str, week: str, stop: Downtime, hours: float) -> Reason:
    message = say(
        "%(line)s is down from %(start)s until %(end)s, which takes %(hours)s h of its shifts out of the plan.",
        line=line,
        start=stop.start.isoformat(" ", "minutes"),
        end=stop.end.isoformat(" ", "minutes"),
        hours=max(round(hours), 1),
    )
    if stop.reason:
        message = say("%(why)s: %(what)s", why=stop.reason, what=message)
    advice = say("Make up the hours with overtime on %(line)s, or shorten the downtime.", line=line)
    return Reason("line_down", message, advice, line, week=week)


def bulk_not_ready(product: str, day: str) -> Reason:
    message = say("It takes %(product)s, and no new supply of that is ready by %(day)s.", product=product, day=day)
    return Reason("bulk", message, say("Keep a safety stock of %(product)s.", product=product))


def mixer_full(product: str, line: str, week: str) -> Reason:
    message = say(
        "It takes %(product)s, and %(line)s has no hours to make more by %(week)s.",
        product=product,
        line=line,
        week=week,
    )
    advice = say("Add overtime or a shift on %(line)s, or allow the product on another line.", line=line)
    return Reason("bulk", message, advice, line, week=week)


def tanks_full(product: str, tanks: str, day: str) -> Reason:
    message = say(
        "It takes %(product)s, and the tanks of %(tanks)s have no room for another batch on %(day)s.",
        product=product,
        tanks=tanks,
        day=day,
    )
    return Reason("tanks", message, say("Add a tank, or mix smaller batches."))


def bulk_lacks(product: str, component: str) -> Reason:
    message = say(
        "It takes %(product)s, and there is too little %(component)s to make more.",
        product=product,
        component=component,
    )
    return Reason("bulk", message, say("Ask for an earlier delivery of %(component)s.", component=component))


def bulk_used_up(product: str) -> Reason:
    message = say("It takes %(product)s, and the plan makes no further batch of that.", product=product)
    return Reason("bulk", message, say("Plan again with more time, or mix smaller batches."))


def no_resource(resource: str, line: str, week: str, rival: str | None) -> Reason:
    message = say(
        "%(line)s has free hours in %(week)s, but too little %(resource)s to use them.",
        line=line,
        week=week,
        resource=resource,
    )
    if rival is not None:
        holder = say("It goes to other lines, chiefly %(line)s.", line=rival)
        message = say("%(first)s %(second)s", first=message, second=holder)
    advice = say("Provide more %(resource)s, or open hours in which it is free.", resource=resource)
    return Reason("resource", message, advice, line, week=week)


def banned(line: str, week: str) -> Reason:
    message = say("It is banned from %(line)s in %(week)s.", line=line, week=week)
    return Reason("banned", message, say("Lift or shorten the ban."), line, week=week)


def banned_beside(free_hours: Reason, line: str, week: str) -> Reason:
    advice = say("Plan again to use the free hours, or lift the ban.")
    return banned(line, week).followed_by(free_hours)._replace(help=advice)


def pinned_quantity(line: str, week: str) -> Reason:
    message = say("Its quantity on %(line)s in %(week)s is pinned.", line=line, week=week)
    return Reason("pinned", message, say("Raise or release the pin."), line, week=week)


def pinned_runs(line: str, week: str) -> Reason:
    message = say("Pinned runs take the hours of %(line)s in %(week)s.", line=line, week=week)
    return Reason("pinned", message, say("Release a pinned run."), line, week=week)


def frozen(line: str, week: str) -> Reason:
    message = say("The runs on %(line)s are frozen until the demand is due.", line=line)
    return Reason("frozen", message, say("Move the run by hand, or shorten the frozen window."), line, week=week)


def run_limit(line: str, week: str, limit: int) -> Reason:
    message = say(
        "%(line)s has free hours, but has reached its limit of new products a day (%(limit)s).", line=line, limit=limit
    )
    return Reason("run_limit", message, say("Allow more runs a day on %(line)s.", line=line), line, week=week)


def component(component: str, needed: float, unit: str | None, day: str, saving: int) -> Reason:
    message = say(
        "There is too little %(component)s, and a new order would come too late. "
        "A delivery of %(amount)s more by %(day)s would save up to %(saving)s.",
        component=component,
        amount=say("%(needed)s %(unit)s", needed=needed, unit=unit) if unit else say("%(needed)s", needed=needed),
        day=day,
        saving=saving,
    )
    advice = say("Ask for an earlier delivery of %(component)s, and enter it as a receipt.", component=component)
    return Reason("component", message, advice)


def storage(week: str) -> Reason:
    message = say("The store has no room for more at the end of %(week)s.", week=week)
    return Reason("storage", message, say("Raise the storage limit, or allow smaller lots."), week=week)


def lead_time(supplier: str, weeks: int) -> Reason:
    if weeks == 1:
        message = say("The subcontractor %(supplier)s needs a week.", supplier=supplier)
    else:
        message = say("The subcontractor %(supplier)s needs %(weeks)s weeks.", supplier=supplier, weeks=weeks)
    advice = say("Ask %(supplier)s for a quicker delivery, and enter it as a receipt.", supplier=supplier)
    return Reason("lead_time", message, advice, supplier=supplier)


def supplier_limit(supplier: str, week: str, most: float) -> Reason:
    message = say("The subcontractor %(supplier)s supplies no more than %(most)s a week.", supplier=supplier, most=most)
    advice = say("Agree a higher limit with %(supplier)s, or add a subcontractor.", supplier=supplier)
    return Reason("supplier_limit", message, advice, supplier=supplier, week=week)


def run_not_worth_it(line: str, week: str) -> Reason:
    message = say("A run on %(line)s costs more than the delay.", line=line)
    advice = say("Raise the penalty if the delay matters more, or pin a run.")
    return Reason("not_worth_it", message, advice, line, week=week)


def order_not_worth_it(supplier: str, week: str) -> Reason:
    message = say("An order from %(supplier)s costs more than the delay.", supplier=supplier)
    advice = say("Raise the penalty if the delay matters more, or agree better terms.")
    return Reason("not_worth_it", message, advice, supplier=supplier, week=week)


def unused_hours(line: str, week: str) -> Reason:
    message = say("%(line)s has free hours in %(week)s that this plan does not use.", line=line, week=week)
    return Reason(
        "unexplained_slack", message, say("Plan again with more time, or add a run by hand."), line, week=week
    )


def unused_supplier(supplier: str, week: str) -> Reason:
    message = say("%(supplier)s could deliver more in %(week)s than this plan orders.", supplier=supplier, week=week)
    return Reason("unexplained_slack", message, say("Plan again with more time."), supplier=supplier, week=week)


def lot_too_long(line: str, week: str) -> Reason:
    message = say("The changeover and the smallest lot take longer than %(line)s is open by then.", line=line)
    advice = say("Add overtime on %(line)s, or allow smaller lots.", line=line)
    return Reason("line_full", message, advice, line, week=week)
