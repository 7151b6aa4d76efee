from tests.promises.conftest import own_redis  # noqa: F401
from tests.support.scheduling import day  # noqa: F401
