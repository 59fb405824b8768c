from django.urls import include, path

from apps.scenarios.views import asking, results, scenarios

app_name = "scenarios"

pages = [
    path("", asking.Scenarios.as_view(), name="list"),
    path("new/", scenarios.ScenarioFormPage.as_view(), name="new"),
    path("<int:pk>/", scenarios.scenario_page, name="scenario"),
    path("<int:pk>/rename/", scenarios.ScenarioFormPage.as_view(), name="rename"),
    path("<int:pk>/delete/", scenarios.delete_scenario, name="delete"),
    path("<int:pk>/adopt/", scenarios.AdoptPage.as_view(), name="adopt"),
    path("<int:pk>/add/<slug:kind>/", scenarios.ChangePage.as_view(), name="add"),
    path("<int:pk>/changes/<int:step>/", scenarios.ChangePage.as_view(), name="change"),
    path("<int:pk>/changes/<int:step>/remove/", scenarios.remove_step, name="remove"),
    path("comparisons/<int:pk>/", results.study_page, {"kind": "comparison"}, name="comparison"),
    path("invest/", asking.Invest.as_view(), name="invest"),
    path("invest/<int:pk>/", results.study_page, {"kind": "investment"}, name="investment"),
    path("service-levels/", asking.Sweep.as_view(), name="service-levels"),
    path("service-levels/<int:pk>/", results.study_page, {"kind": "sweep"}, name="sweep"),
    path("replays/", asking.Replays.as_view(), name="replays"),
    path("replays/<int:pk>/", results.study_page, {"kind": "replay"}, name="replay"),
    path("studies/<int:pk>/delete/", results.delete_study, name="delete-study"),
    path("cases/<int:pk>/keep/", results.keep_case, name="keep"),
]

urlpatterns = [path("scenarios/", include(pages))]
