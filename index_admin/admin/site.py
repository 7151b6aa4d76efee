"""The admin site. It registers no model, since no page edits a table."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest
from unfold.sites import UnfoldAdminSite
from unfold.widgets import BASE_INPUT_CLASSES

from index_admin.accounts.models import User
from index_admin.queries.access import Access
from index_admin.queries.stewards import stewarded_by

NO_ROLE = "You have no role on any index yet. Ask an administrator for one."


def may_log_in(user: object) -> bool:
    if not (isinstance(user, User) and user.is_active):
        return False
    return user.is_superuser or bool(Access(user.actor).roles or stewarded_by(user.actor))


class LoginForm(AuthenticationForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.widget.attrs["class"] = " ".join(BASE_INPUT_CLASSES)

    def confirm_login_allowed(self, user: User) -> None:
        super().confirm_login_allowed(user)
        if not may_log_in(user):
            raise forms.ValidationError(NO_ROLE)


class Workbench(UnfoldAdminSite):  # type: ignore[misc]
    def has_permission(self, request: HttpRequest) -> bool:
        # Django and Unfold ask several times for one page.
        if "workbench.admitted" not in request.META:
            request.META["workbench.admitted"] = may_log_in(request.user)
        return request.META["workbench.admitted"] is True


site = Workbench()
