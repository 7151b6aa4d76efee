"""Choosing a request's parser and renderer."""

from collections.abc import Iterable
from typing import Any

from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from index_admin.api.exceptions import ApiError


class ContentNegotiation(BaseContentNegotiation):
    def select_parser(self, request: Request, parsers: Iterable[Any]) -> Any:
        """A route takes one kind of body, so a refusal can say which."""
        (parser,) = parsers
        if not parser.accepts(request._request):
            raise ApiError("unsupported_media_type", parser.advice)
        return parser

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        """`format` goes before the Accept header. A caller who accepts nothing on offer gets the first, not 406."""
        offered = {each.media_type: each for each in renderers}
        wanted = None
        if len(offered) > 1:
            by_format = {each.format: media_type for media_type, each in offered.items()}
            named = request.query_params.get("format")
            wanted = by_format.get(named) if named else request._request.get_preferred_type(list(offered))
        media_type = wanted or next(iter(offered))
        return offered[media_type], media_type
