from django.urls import path

from apps.plant.views import editing, lists, renaming

app_name = "plant"
urlpatterns = [
    path("data/", lists.index, name="index"),
    path("data/settings/", editing.SettingsForm.as_view(), name="settings"),
    path("data/ledger/", lists.Ledger.as_view(), name="ledger"),
    path("data/tables/<slug:table>/", lists.TablePage.as_view(), name="list"),
    path("data/tables/<slug:table>/add/", editing.RowForm.as_view(), name="add"),
    path("data/tables/<slug:table>/<int:pk>/", editing.RowForm.as_view(), name="edit"),
    path("data/tables/<slug:table>/<int:pk>/rename/", renaming.Rename.as_view(), name="rename"),
    path("data/tables/<slug:table>/<int:pk>/delete/", editing.delete, name="delete"),
    path("data/old-codes/<int:pk>/remove/", renaming.remove_old_code, name="remove_old_code"),
]
