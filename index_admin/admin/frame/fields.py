"""Form fields that read dates and numbers one way only."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from index_admin.admin.frame.cells import url, words
from index_admin.admin.frame.context import FIRST_DAY, LAST_DAY, PageContext
from index_admin.usecases.work import REASON_LIMIT, TEXT_LIMIT

_F = TypeVar("_F", bound=forms.Field)
Fields = dict[str, forms.Field]
Choices = Mapping[str, str] | Iterable[str]


def form_of(fields: Mapping[str, forms.Field], *args: Any, **kwargs: Any) -> forms.Form:
    form = forms.Form(*args, **kwargs)
    form.fields = dict(fields)
    return form


def text(label: str, hint: str = "", *, required: bool = True, most: int = 200, **attrs: str) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "off", **attrs})
    return forms.CharField(label=label, help_text=hint, required=required, max_length=most, widget=widget)


def area(
    label: str, hint: str = "", *, required: bool = True, most: int = TEXT_LIMIT, rows: int = 5, source: bool = False
) -> forms.CharField:
    attrs = {"rows": rows} | ({"class": "wb-source", "spellcheck": "false"} if source else {})
    return forms.CharField(
        label=label, help_text=hint, required=required, max_length=most, widget=forms.Textarea(attrs)
    )


def reason(label: str = "Reason", hint: str = "", *, required: bool = False) -> forms.CharField:
    return area(label, hint or "Kept for good in the audit trail.", required=required, most=REASON_LIMIT, rows=2)


def waiver() -> forms.CharField:
    hint = "Only if there is too little notice. It asks for a waiver, which needs an approval of its own."
    return folded(reason("Reason for short notice", hint), "Short notice")


def day(label: str, hint: str = "", *, required: bool = True) -> forms.DateField:
    return forms.DateField(
        label=label,
        help_text=hint,
        required=required,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date", "min": str(FIRST_DAY), "max": str(LAST_DAY)}, "%Y-%m-%d"),
        validators=[MinValueValidator(FIRST_DAY), MaxValueValidator(LAST_DAY)],
        error_messages={"invalid": "Write the date as 2026-06-19."},
    )


def figure(label: str, hint: str = "", *, required: bool = True, **bounds: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label,
        help_text=hint,
        required=required,
        max_digits=40,
        widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off"}),
        error_messages={"invalid": "Write a number with a decimal point and no separators, such as 1234.5."},
        **bounds,
    )


def choice(label: str, choices: Choices, hint: str = "", *, blank: str | None = None) -> forms.ChoiceField:
    """With a `blank` it may be left unchosen."""
    pairs = [("", blank)] if blank is not None else []
    return forms.ChoiceField(label=label, help_text=hint, required=blank is None, choices=pairs + _pairs(choices))


def several(label: str, choices: Choices, hint: str = "", *, required: bool = True) -> forms.MultipleChoiceField:
    widget = forms.CheckboxSelectMultiple({"class": "wb-choices"})
    return forms.MultipleChoiceField(
        label=label, help_text=hint, required=required, choices=_pairs(choices), widget=widget
    )


def tick(label: str, hint: str = "") -> forms.BooleanField:
    return forms.BooleanField(label=label, help_text=hint, required=False)


def password(label: str, autocomplete: str = "new-password") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget)


def file(label: str = "File", hint: str = "") -> forms.FileField:
    """The page asks for it only while none is waiting."""
    return forms.FileField(label=label, help_text=hint, required=False, widget=forms.FileInput)


def security(ctx: PageContext, label: str = "Security", hint: str = "", *, required: bool = True) -> forms.CharField:
    search = {"data-search": url("find_security", ctx.code), "placeholder": "Ticker, name or ISIN"}
    return text(label, hint, required=required, most=1000, **search)


def revision() -> forms.IntegerField:
    errors = dict.fromkeys(("required", "invalid"), "Open the page again: this form does not say what you saw.")
    return forms.IntegerField(widget=forms.HiddenInput, error_messages=errors)


def folded(field: _F, under: str) -> _F:
    """Out of sight until it is wanted."""
    field.folded = under  # type: ignore[attr-defined]
    return field


def wide(field: _F) -> _F:
    field.widget.attrs["data-wide"] = True
    return field


def only_if(field: _F, other: str, value: str) -> _F:
    """Shown, and sent, only while another field has this value."""
    field.widget.attrs |= {"data-if": other, "data-is": value}
    return field


def _pairs(choices: Choices) -> list[tuple[str, str]]:
    return list(choices.items()) if isinstance(choices, Mapping) else [(each, words(each)) for each in choices]
