import pytest
from sql import databases


@pytest.fixture(scope="module", params=["sqlite", "duckdb", "postgresql", "mysql"])
def database(request):
    with getattr(databases, request.param)() as opened:
        yield opened
