"""Settings of the REST API. Every command imports this, so it imports nothing heavy."""

import os

from index_admin.environment import number


def _rate(name: str, default: int) -> int:
    return 0 if os.environ.get(name, "").strip() == "0" else number(name, default)


API_APPS = ["index_admin.api", "rest_framework", "drf_spectacular", "drf_spectacular_sidecar"]

# Calls a minute. 0 is no limit.
API_RATE_LIMIT = _rate("API_RATE_LIMIT", 3000)
API_ANONYMOUS_RATE_LIMIT = _rate("API_ANONYMOUS_RATE_LIMIT", 120)
API_BODY_MEGABYTES = 16
API_UPLOAD_MEGABYTES = number("API_UPLOAD_MEGABYTES", 1024)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "index_admin.api.authentication.BearerTokenAuthentication",
        "index_admin.api.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "index_admin.api.permissions.IsAuthenticatedUnlessPublic",
        "index_admin.api.permissions.TokenAllowsWrite",
        "index_admin.api.permissions.CanSeeIndex",
    ],
    "DEFAULT_THROTTLE_CLASSES": ["index_admin.api.throttling.CallsPerMinuteThrottle"],
    "DEFAULT_PARSER_CLASSES": ["index_admin.api.parsers.StrictJSONParser", "index_admin.api.parsers.FileFormParser"],
    "DEFAULT_RENDERER_CLASSES": ["index_admin.api.renderers.JSONRenderer", "index_admin.api.renderers.CSVRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "index_admin.api.negotiation.ContentNegotiation",
    "DEFAULT_PAGINATION_CLASS": "index_admin.api.pagination.CursorPagination",
    "DEFAULT_SCHEMA_CLASS": "index_admin.api.schema.OperationSchema",
    "EXCEPTION_HANDLER": "index_admin.api.exceptions.exception_handler",
    # The OpenAPI schema describes the routes, so OPTIONS is not served, and each table declares its own `format`.
    "DEFAULT_METADATA_CLASS": None,
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "index-admin",
    "DESCRIPTION": (
        "Exact numbers are strings. Reads take `as_of`, a business date, and `known_at`, a time or log position. "
        "Writes take an `Idempotency-Key`. Every error has the form `Error`."
    ),
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SORT_OPERATIONS": False,
    "SORT_OPERATION_PARAMETERS": False,
    "POSTPROCESSING_HOOKS": [],
}
