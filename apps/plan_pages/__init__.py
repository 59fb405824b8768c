"""The pages and routes of a plan. They stand above the apps whose figures and buttons they show."""
