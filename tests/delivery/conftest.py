import shutil
import ssl
import subprocess

import pytest
from django.test import override_settings

from index_admin.delivery import hosts, recipients
from tests.delivery.servers import Endpoint, MailServer, running


@pytest.fixture(autouse=True)
def _no_mail_server_of_the_users():
    with override_settings(EMAIL_URL="", EMAIL_FROM="indices@example.com"):
        yield


@pytest.fixture
def announce(office):
    """On a live index. Each call announces a rights issue, and returns its title."""
    office.launch()
    days = iter(range(1, 29))

    def announce(kind="rights", **terms):
        terms = terms or {"new": 1, "held": 4, "amount": 10 + (day := next(days))}
        entered = office.enter("AAA", kind, f"2025-02-{day if kind == 'rights' else 28:02}", **terms)
        return office.put_through(entered.proposal).title

    return announce


@pytest.fixture
def endpoint(office, announce):
    """It is allowed, and is a recipient."""
    with running(Endpoint()) as endpoint:
        hosts.allow_host(office.administrator, endpoint.origin)
        endpoint.secret = recipients.add_recipient(office.operator, "TEST", endpoint.url).secret
        yield endpoint


@pytest.fixture
def stranger():
    with running(Endpoint()) as endpoint:
        yield endpoint


@pytest.fixture
def mail_server():
    with running(MailServer()) as server, override_settings(EMAIL_URL=f"smtp://127.0.0.1:{server.port}"):
        yield server


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A server's TLS context, and the file that a client must trust to accept it."""
    if not shutil.which("openssl"):
        pytest.skip("no openssl on the PATH")
    folder = tmp_path_factory.mktemp("tls")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return context, str(certificate)
