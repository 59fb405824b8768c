from rest_framework.routers import SimpleRouter

from apps.demand import catalog
from apps.plant.api.views import table_viewset

ROUTES = {"shipments": "shipped"}  # shipments/ is where goods are reported to have left, which moves stock

router = SimpleRouter()
for store in catalog.STORES:
    route = ROUTES.get(store.name, store.name)
    router.register(route, table_viewset(store.name), basename=route)

urlpatterns = router.urls
