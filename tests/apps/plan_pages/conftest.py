from tests.apps.planning.conftest import draft, plant

__all__ = ["draft", "plant"]
