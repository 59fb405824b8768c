from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.plant import catalog
from apps.plant.api.views import MovementViewSet, SettingsView, table_viewset

router = SimpleRouter()
for store in catalog.STORES:
    router.register(store.name, table_viewset(store.name), basename=store.name)
router.register("stock-movements", MovementViewSet, basename="stock-movements")

urlpatterns = [path("settings/", SettingsView.as_view(), name="settings"), *router.urls]
