import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Each law and feature is compiled for each dimension, which takes longer than its tests."""
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        is_3d = len(given.get("cells", ())) == 3 or given.get("d") == 3
        if item.path.parent.name == "systems" and is_3d and "plain_numpy" not in item.name:
            item.add_marker(pytest.mark.slow)
