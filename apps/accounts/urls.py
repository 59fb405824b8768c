from django.urls import path

from apps.accounts import admin_views, audit_views, views

app_name = "accounts"
urlpatterns = [
    path("login/", views.Login.as_view(), name="login"),
    path("logout/", views.Logout.as_view(), name="logout"),
    path("account/", views.Profile.as_view(), name="profile"),
    path("account/password/", views.Password.as_view(), name="password"),
    path("users/", admin_views.Users.as_view(), name="users"),
    path("users/add/", admin_views.EditUser.as_view(), name="add_user"),
    path("users/<int:pk>/", admin_views.EditUser.as_view(), name="user"),
    path("users/tokens/", admin_views.Tokens.as_view(), name="tokens"),
    path("users/tokens/add/", admin_views.AddToken.as_view(), name="add_token"),
    path("users/tokens/<int:pk>/revoke/", admin_views.revoke_token, name="revoke_token"),
    path("audit/", audit_views.AuditTrail.as_view(), name="audit"),
]
