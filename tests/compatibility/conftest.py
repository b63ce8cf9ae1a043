from tests.personal.conftest import (  # noqa: F401
    _few_authorities,
    _no_real_secrets,
    dav,
    post,
    town,
)
