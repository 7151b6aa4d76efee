"""A caller of the API. Every JSON answer that it gets is held against the shape declared for the route."""

import csv
import io
import json

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.api.exceptions import Error
from index_admin.api.respond_async import Job
from index_admin.api.schema import page_of

ROOT = "/api/v1/"
TEST = "indices/TEST/"


class Caller:
    """With no name, anonymous."""

    def __init__(self, name=None, **terms):
        self.token = name and tokens.issue(INSTALLATION, User.objects.get(username=name), "tests", **terms)[1]
        self.client = Client(headers={"Authorization": f"Bearer {self.token}"} if name else {})

    def send(self, method, path, body=None, *, query=None, headers=None, form=None):
        address, more = (
            path if path.startswith(("/", "http")) else ROOT + path,
            {"query_params": query, "headers": headers},
        )
        if form is not None:
            name, content = form["file"]
            response = self.client.post(address, form | {"file": SimpleUploadedFile(name, content)}, **more)
        else:
            text = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
            response = self.client.generic(method, address, text, "application/json", **more)
        _check_shape(method, response)
        return response

    def get(self, path, **query):
        return self.send("GET", path, query=query)

    def post(self, path, body=None, headers=None, **query):
        return self.send("POST", path, body, query=query, headers=headers)

    def upload(self, path, name, content, query=None, headers=None, **fields):
        return self.send("POST", path, form=fields | {"file": (name, content)}, query=query, headers=headers)

    def read(self, path, **query):
        return succeeded(self.get(path, **query))

    def write(self, path, body=None, headers=None, **query):
        return succeeded(self.post(path, body, headers, **query))

    def rows(self, path, **query):
        page = self.read(path, **query)
        rows = page["results"]
        while page["next"]:
            page = self.read(page["next"])
            rows += page["results"]
        return rows


def succeeded(response):
    assert response.status_code in (200, 201), response.content
    return response.json()


def refusal(response):
    return response.status_code, response.json()["code"], response.json()["detail"]


def csv_rows(response):
    assert response["Content-Type"] == "text/csv; charset=utf-8", response.content
    return list(csv.DictReader(io.StringIO(response.content.decode())))


def column(rows, name):
    return [row[name] for row in rows]


def _check_shape(method, response):
    if response.status_code >= 400:
        assert Error.model_validate_json(response.content).status == response.status_code
        assert response.status_code != 500
    elif response["Content-Type"] == "application/json":
        json.loads(response.content, parse_float=_no_float)
        operation = getattr(getattr(response.resolver_match.func, "cls", None), "operations", {}).get(method)
        if response.status_code == 202 and "/submissions/" not in response["Location"]:
            Job.model_validate_json(response.content)
        elif operation and operation.answer:
            (page_of(operation.answer) if operation.table else operation.answer).model_validate_json(response.content)


def _no_float(text):
    raise AssertionError(f"the answer holds the float {text}")
