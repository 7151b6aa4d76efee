"""Who is calling: the owner of a bearer token, or the person logged in to the admin."""

from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from index_admin.accounts import tokens
from index_admin.accounts.models import User


class BearerTokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, tokens.Holder] | None:
        if (header := request.META.get("HTTP_AUTHORIZATION")) is None:
            return None
        scheme, _, secret = header.partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed('give the token as "Authorization: Bearer TOKEN"')
        if (holder := tokens.recognised(secret.strip())) is None:
            raise AuthenticationFailed("this token is unknown, expired or revoked")
        return holder.user, holder

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="index-admin"'


class SessionAuthentication(authentication.SessionAuthentication):
    def enforce_csrf(self, request: Request) -> None:
        # Given DRF's request, the check would run the parsers before the caller's permissions are known.
        super().enforce_csrf(request._request)  # type: ignore[arg-type]
