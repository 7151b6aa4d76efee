"""Who may call a route. Which role may make a write is the use case's to say, as it is for the other doors."""

from typing import Any

from rest_framework.permissions import BasePermission


class IsAuthenticatedUnlessPublic(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return request.user.is_authenticated or (view.operation is not None and view.operation.audience == "anyone")


class TokenAllowsWrite(BasePermission):
    message = "this token can only read"

    def has_permission(self, request: Any, view: Any) -> bool:
        writes = view.operation is not None and view.operation.effect != "none"
        return not (writes and getattr(request.auth, "read_only", False))


class CanSeeIndex(BasePermission):
    """`Access` refuses by itself: an index that the caller may not see gets 404, as if it did not exist."""

    def has_permission(self, request: Any, view: Any) -> bool:
        if view.operation is not None and request.code:
            request.index = request.access.index(request.code, staff=view.operation.audience == "staff")
        return True
