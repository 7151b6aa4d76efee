from django.urls import URLPattern, path, re_path

from index_admin.api import pages
from index_admin.api.routes import (
    account,
    actions,
    announcements,
    calendars,
    constituents,
    data,
    delivery,
    events,
    files,
    indices,
    intraday,
    jobs,
    levels,
    logins,
    proposals,
    proposing,
    registers,
    replay,
    reviews,
    status,
    stewards,
)
from index_admin.api.views import OperationView

app_name = "api"
_READ_FIRST = (indices, levels, constituents, actions, reviews, files, intraday, announcements, events, replay)
_THEN = (data, calendars, stewards, proposals, proposing, registers, delivery, jobs, status, account, logins)
OPERATIONS = [operation for module in (*_READ_FIRST, *_THEN) for operation in module.routes.operations]


def _pattern(route: str) -> URLPattern:
    own = [each for each in OPERATIONS if each.path == route]
    return path(route, OperationView.of(own).as_view(), name=own[0].name)


urlpatterns = [
    *map(_pattern, dict.fromkeys(each.path for each in OPERATIONS)),
    path("docs/", pages.docs, name="docs"),
    re_path("", pages.no_such_route),
]
