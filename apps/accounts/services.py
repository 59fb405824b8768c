"""Changing users and tokens."""

import hashlib
import secrets

from axes.utils import reset as forget_failed_logins
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.accounts.models import Action, Role, Token, User
from apps.ui import names

AUDITED = ("username", "name", "role", "customers", "is_active")


def new_password() -> str:
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(3))


@transaction.atomic
def save_user(user: User, by: User | None, password: str = "") -> None:
    """Add or change a user. The last admin cannot be demoted or shut out."""
    admins = list(User.objects.select_for_update().filter(role=Role.ADMIN, is_active=True))
    if admins == [user] and not (user.is_admin and user.is_active):
        raise ValidationError(_("This is the only admin. Make someone else an admin first."))
    before = User.objects.filter(pk=user.pk).values(*AUDITED).first()
    _check_limit(user, before["customers"] if before else [])
    if not before or before["username"] != user.username:  # older releases allowed such pairs, and they stay
        _check_name(user)
    after = {field: getattr(user, field) for field in AUDITED}
    changes: dict[str, object] = (
        {f: [before[f], new] for f, new in after.items() if before[f] != new} if before else after
    )
    if password:
        user.set_password(password)
        forget_failed_logins(username=user.username)
        changes["password"] = "***"
    elif not before:
        user.set_unusable_password()
    user.full_clean()
    user.save()
    if changes:
        audit.record(by, Action.CHANGED if before else Action.CREATED, "user", user.username, changes)


def _check_name(user: User) -> None:
    """`Ali` and `ali` would be taken for one person, in the audit trail and on bookings."""
    wanted = _caseless(user.username)
    for name in User.objects.exclude(pk=user.pk).values_list("username", flat=True):
        if _caseless(name) == wanted:
            message = _("There is already a user “%(name)s”. Names must differ by more than upper and lower case.")
            raise ValidationError({"username": message % {"name": name}})


def _caseless(name: str) -> str:
    """Turkish pairs İ with i and I with ı, and English I with i, so all four are one letter."""
    return User.normalize_username(name).replace("İ", "i").replace("ı", "i").casefold()


def _check_limit(user: User, before: list[str]) -> None:
    """A customer that was deleted may stay in a limit, since a limit with no customers would allow them all."""
    if user.customers and user.role != Role.SALES:
        raise ValidationError({"customers": _("Only a sales account can be limited: planners see the whole plant.")})
    added = [code for code in user.customers if code not in before]
    if unknown := [code for code in added if code not in names.by_code("customer")]:
        message = _("There is no customer “%(customer)s”.")
        raise ValidationError({"customers": [message % {"customer": code} for code in unknown]})


def digest(key: str) -> str:
    # A key is 160 random bits, so a fast hash is enough.
    return hashlib.sha256(key.encode()).hexdigest()


@transaction.atomic
def issue_token(user: User, name: str, by: User | None = None) -> str:
    """The new token's key, which cannot be read again."""
    key = secrets.token_hex(20)
    token = Token.objects.create(user=user, name=name, digest=digest(key), prefix=key[:6])
    audit.record(by, Action.CREATED, "token", token, {"user": user})
    return key


@transaction.atomic
def revoke_token(token: Token, by: User | None) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record(by, Action.CANCELLED, "token", token, {"user": token.user})
