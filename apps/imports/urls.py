from django.urls import path

from apps.imports.views import plant, uploads

app_name = "imports"
urlpatterns = [
    path("uploads/", uploads.upload, name="upload"),
    path("uploads/all/", uploads.Uploads.as_view(), name="history"),
    path("uploads/<int:pk>/", uploads.detail, name="detail"),
    path("uploads/<int:pk>/apply/", uploads.apply, name="apply"),
    path("uploads/<int:pk>/undo/", uploads.undo, name="undo"),
    path("uploads/<int:pk>/discard/", uploads.discard, name="discard"),
    path("uploads/<int:pk>/faults/", uploads.faults, name="faults"),
    path("uploads/<int:pk>/file/", uploads.original, name="original"),
    path("data/template/", plant.template, name="template"),
    path("data/export/", plant.export, name="export"),
    path("data/export/<slug:table>/", plant.export_table, name="export_table"),
    path("data/health/", plant.health, name="health"),
    path("first-steps/", plant.first_steps, name="first_steps"),
]
