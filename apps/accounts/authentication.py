"""Who calls the API, and whether they may."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from apps.accounts.models import Token, User
from apps.accounts.services import digest
from apps.ui.access import roles_for
from apps.ui.prepared import fetch

if TYPE_CHECKING:
    from rest_framework.views import APIView

LAST_USE_PRECISION = timedelta(minutes=10)  # so that reading seldom writes


def _live_tokens() -> QuerySet[Token, Any]:
    user = (f"user__{field.attname}" for field in User._meta.concrete_fields)
    return Token.objects.filter(revoked_at=None, user__is_active=True).order_by().values_list("pk", "used_at", *user)


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, int]:
        rows = fetch(_live_tokens, digest=digest(key))
        if not rows:
            raise exceptions.AuthenticationFailed(_("This token is unknown or has been revoked."))
        token, used_at, *values = rows[0]
        user, now = (
            User.from_db("default", [field.attname for field in User._meta.concrete_fields], values),
            timezone.now(),
        )
        if used_at is None or now - used_at > LAST_USE_PRECISION:
            Token.objects.filter(pk=token).update(used_at=now)
        if user.language:
            translation.activate(user.language)
        return user, token


class HasRole(permissions.BasePermission):
    message = _("Your role does not allow this. An admin can change your role.")

    def has_permission(self, request: Request, view: "APIView") -> bool:
        assert request.resolver_match
        return getattr(request.user, "role", None) in roles_for(request.resolver_match.func, request.method)
