"""django-allauth's passkey forms, which would crash on an answer that lacks a part."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from allauth.mfa.webauthn.forms import AddWebAuthnForm, AuthenticateWebAuthnForm
from django import forms


@contextmanager
def _refusing_fragments() -> Iterator[None]:
    try:
        yield
    except (LookupError, AttributeError, TypeError):
        raise forms.ValidationError("The browser's answer is no passkey.") from None


class AddPasskeyForm(AddWebAuthnForm):  # type: ignore[misc]
    name = forms.CharField(max_length=100, required=False, help_text="To tell your passkeys apart.")

    def clean(self) -> Any:
        with _refusing_fragments():
            return super().clean()


class UsePasskeyForm(AuthenticateWebAuthnForm):  # type: ignore[misc]
    def clean_credential(self) -> Any:
        with _refusing_fragments():
            return super().clean_credential()
