"""What services raise when they will not do something. The text is a translated sentence for people."""

from django.core.exceptions import ValidationError


class Refused(ValidationError):
    """A kind of ValidationError, so that forms show it and the API answers 400."""

    def __str__(self) -> str:
        return " ".join(self.messages)


class Conflict(Refused):
    """The request is sound, but at odds with what has happened since, or with an earlier one."""


class InUse(Conflict):
    """A row cannot be deleted, because others name it."""
