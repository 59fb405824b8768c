"""Who calls the API, and whether they may."""

from datetime import timedelta
from typing import TYPE_CHECKING

from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from apps.accounts.models import Token, User
from apps.accounts.services import digest
from apps.ui.access import roles_for

if TYPE_CHECKING:
    from rest_framework.views import APIView

LAST_USE_PRECISION = timedelta(minutes=10)  # so that reading seldom writes


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        tokens = Token.objects.select_related("user").filter(revoked_at=None, user__is_active=True)
        token = tokens.filter(digest=digest(key)).first()
        if token is None:
            raise exceptions.AuthenticationFailed(_("This token is unknown or has been revoked."))
        now = timezone.now()
        if token.used_at is None or now - token.used_at > LAST_USE_PRECISION:
            Token.objects.filter(pk=token.pk).update(used_at=now)
        if token.user.language:
            translation.activate(token.user.language)
        return token.user, token


class HasRole(permissions.BasePermission):
    message = _("Your role does not allow this. An admin can change your role.")

    def has_permission(self, request: Request, view: "APIView") -> bool:
        assert request.resolver_match
        return getattr(request.user, "role", None) in roles_for(request.resolver_match.func, request.method)
