from django.urls import include, path, re_path
from django.views.generic import RedirectView

from index_admin.api.pages import no_such_route
from index_admin.monitoring import views

urlpatterns = [
    path("healthz", views.healthz),
    path("readyz", views.readyz),
    path("metrics", views.metrics),
    path("", RedirectView.as_view(url="/admin/")),
    path("", include("index_admin.admin.urls")),
    path("admin/", include("index_admin.admin.identity.urls")),
    path("api/v1/", include("index_admin.api.urls")),
    re_path(r"^api(?:/|$)", no_such_route),
]
