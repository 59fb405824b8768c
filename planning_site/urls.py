"""Every app's pages at the root, and its API under /api/v1/."""

from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from apps.ui import errors, views
from apps.ui.access import EVERYONE, allow
from apps.ui.discovery import app_modules

api = [path("", include(module)) for module in app_modules("api.urls")]

urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.search, name="search"),
    path("manual/", views.manual_page, name="manual"),
    path("manual/glossary/", views.glossary_page, name="glossary"),
    path("manual/<slug:page>/", views.manual_page, name="manual"),
    path("healthz", views.health, name="health"),
    path("api/schema/", allow(EVERYONE)(SpectacularAPIView.as_view()), name="schema"),
    path("api/docs/", allow(EVERYONE)(SpectacularSwaggerSplitView.as_view()), name="api-docs"),
    path("api/v1/", include((api, "api"))),
    *(path("", include(module)) for module in app_modules("urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
