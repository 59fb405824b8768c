from rest_framework.routers import SimpleRouter

from apps.demand import catalog
from apps.plant.api.views import table_viewset

router = SimpleRouter()
for store in catalog.STORES:
    router.register(store.name, table_viewset(store.name), basename=store.name)

urlpatterns = router.urls
