import pytest

from tests.identity.provider import CLIENT_ID, CLIENT_SECRET, openid_provider


@pytest.fixture
def proposal(office):
    """The number of one that the administrator has made on a live index, and that waits for an approver."""
    office.launch()
    office.operator, operator = office.administrator, office.operator
    number = office.enter("AAA", "rights", "2025-02-13", new=1, held=4, amount="41").proposal
    office.operator = operator
    return number


@pytest.fixture
def provider(settings):
    with openid_provider() as server:
        settings.OIDC_ISSUER, settings.OIDC_NAME = server.issuer, "Company login"
        settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = CLIENT_ID, CLIENT_SECRET
        yield server
