from django.urls import path

from apps.forecasts.views import accuracy, changes, grid, holidays, product, review, routine

app_name = "forecasts"
urlpatterns = [
    path("forecasts/", grid.page, name="grid"),
    path("forecasts/rows/", grid.rows, name="rows"),
    path("forecasts/edit/", grid.edit, name="edit"),
    path("forecasts/product/", product.ProductPage.as_view(), name="product"),
    path("forecasts/changes/", changes.Changes.as_view(), name="changes"),
    path("forecasts/changes/<int:pk>/", changes.change, name="change"),
    path("forecasts/accuracy/", accuracy.Accuracy.as_view(), name="accuracy"),
    path("forecasts/review/", review.Review.as_view(), name="review"),
    path("forecasts/review/holidays/", holidays.HolidaysPage.as_view(), name="holidays"),
    path("forecasts/statistical/", routine.RoutinePage.as_view(), name="routine"),
    path("forecasts/statistical/run/", routine.run, name="run"),
]
