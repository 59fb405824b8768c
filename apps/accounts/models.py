from typing import ClassVar, Self, TypeVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.ui.access import ADMINS, EVERYONE, PLANNERS

Row = TypeVar("Row", bound=models.Model)


class Role(models.TextChoices):
    ADMIN = "admin", _("Admin")
    PLANNER = "planner", _("Planner")
    SALES = "sales", pgettext_lazy("role", "Sales")


class User(AbstractBaseUser):
    username = models.CharField(_("User name"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField(_("Full name"), max_length=150, blank=True)
    role = models.CharField(_("Role"), max_length=10, choices=Role, default=Role.SALES)
    customers = models.JSONField(_("Customers"), default=list, blank=True)  # codes; none means all
    language = models.CharField(_("Language"), max_length=10, blank=True)  # blank: the browser's
    is_active = models.BooleanField(_("May log in"), default=True)

    objects: ClassVar["BaseUserManager[Self]"] = BaseUserManager()

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        constraints = [models.CheckConstraint(name="user_role_known", condition=models.Q(role__in=sorted(EVERYONE)))]

    def __str__(self) -> str:
        return self.username

    @property
    def is_admin(self) -> bool:
        return self.role in ADMINS

    @property
    def can_plan(self) -> bool:
        return self.role in PLANNERS

    def may_serve(self, customer: str) -> bool:
        return not self.customers or customer in self.customers

    def limit_to_customers(self, rows: models.QuerySet[Row], field: str) -> models.QuerySet[Row]:
        """Keep the rows whose `field` is the code of a customer of this user."""
        return rows.filter(**{f"{field}__in": self.customers}) if self.customers else rows


class Token(models.Model):
    """A key to the API. Only its hash is kept, so it is shown once."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(_("Used by"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    prefix = models.CharField(max_length=8)  # to tell which key a program holds
    created_at = models.DateTimeField(default=timezone.now)
    used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"


class Action(models.TextChoices):
    CREATED = "created", _("Created")
    CHANGED = "changed", _("Changed")
    DELETED = "deleted", _("Deleted")
    IMPORTED = "imported", _("Imported")
    PUBLISHED = "published", _("Published")
    BOOKED = "booked", _("Booked")
    CANCELLED = "cancelled", _("Cancelled")


class AuditEntry(models.Model):
    at = models.DateTimeField(default=timezone.now, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=20, choices=Action)
    kind = models.CharField(max_length=50, db_index=True)
    key = models.TextField(blank=True)
    changes = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["-at", "-id"]

    def __str__(self) -> str:
        return f"{self.action} {self.kind} {self.key}"
