"""Running a write once. With an idempotency key, its answer is stored in the transaction that holds its events."""

import json
import re
from collections.abc import Callable
from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.db import IntegrityError, transaction
from rest_framework.response import Response

from domain.errors import Fault, Refusal
from domain.events import Event
from index_admin import clock
from index_admin.api.exceptions import ApiError
from index_admin.api.models import Receipt
from index_admin.api.renderers import RenderedJSON, json_text
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Operation
from index_admin.eventstore.log import head
from index_admin.usecases.work import within_commit

KEPT = timedelta(days=7)
KEY = r"^[!-~]{1,255}$"


class _KeyTaken(Exception):
    """Another request has stored an answer under this key."""


class IdempotentWrite:
    def __init__(self, request: ApiRequest, operation: Operation, given: dict[str, Any]) -> None:
        self.request, self.operation = request, operation
        self.key = request.headers.get("Idempotency-Key") if request.commit else None
        if self.key is not None and not re.fullmatch(KEY, self.key):
            raise ApiError("invalid", Fault("is from 1 to 255 ASCII characters, with no space", "Idempotency-Key"))
        self.asked = _fingerprint([operation.name, request.code, request.revision, given]) if self.key else ""
        self.position: int | None = None
        self.receipt: Receipt | None = None

    def run(self, use_case: Callable[[], Any]) -> Response:
        if self.key:
            Receipt.objects.filter(created_at__lt=clock.now() - KEPT).delete()
        if replay := self._replay():
            return replay
        try:
            return _response(self._to_log(use_case) if self.operation.effect == "log" else self._elsewhere(use_case))
        except (_KeyTaken, Refusal, ApiError):
            # Its twin may have got in first, and be the very reason for the refusal.
            if replay := self._replay():
                return replay
            raise

    def _to_log(self, use_case: Callable[[], Any]) -> Receipt:
        with within_commit(self._committing):
            result = use_case()
        return self.receipt or self._answer(result)

    def _committing(self, events: list[Event], result: Any) -> None:
        self.position = events[-1].position
        if self.key:
            self.receipt = self._answer(result)

    def _elsewhere(self, use_case: Callable[[], Any]) -> Receipt:
        if not self.key:
            return self._answer(use_case())
        with transaction.atomic():
            # Claimed first, since what lives in the cache cannot be rolled back.
            self._store(claim := self._receipt(0, {}, ""))
            return self._answer(use_case(), claim.id)

    def _answer(self, result: Any, claim: int | None = None) -> Receipt:
        answer = self.operation.present(self.request, result)
        status, headers = answer.status_code, {name: text for name, text in answer.items() if name != "Content-Type"}
        if not self.request.commit:
            status, headers = 200, {}
        elif self.operation.effect == "log":
            headers["Log-Position"] = str(self.position or head())
        receipt = self._receipt(status, headers, json_text(answer.data))
        receipt.id = claim
        if self.key:
            self._store(receipt)
        return receipt

    def _receipt(self, status: int, headers: dict[str, str], body: str) -> Receipt:
        whose = {"user": self.request.account, "key": self.key or "", "request": self.asked}
        receipt = Receipt(**whose, status=status, headers=headers, created_at=clock.now())
        receipt.body = body
        return receipt

    def _store(self, receipt: Receipt) -> None:
        try:
            with transaction.atomic():
                receipt.save()
        except IntegrityError:
            raise _KeyTaken from None

    def _replay(self) -> Response | None:
        if not self.key or (receipt := Receipt.objects.filter(user=self.request.account, key=self.key).first()) is None:
            return None
        if receipt.request != self.asked:
            raise ApiError("key_reused", Fault("has been used for another request", "Idempotency-Key"))
        response = _response(receipt)
        response["Idempotent-Replayed"] = "true"
        return response


def _response(receipt: Receipt) -> Response:
    return Response(RenderedJSON(receipt.body), receipt.status, headers=receipt.headers)


def _fingerprint(asked: Any) -> str:
    """Of what was meant, so that spacing, the order of fields and a form's boundary do not count."""

    def text(value: Any) -> str:
        return sha256(value).hexdigest() if isinstance(value, bytes) else str(value)

    return sha256(json.dumps(asked, sort_keys=True, default=text).encode()).hexdigest()
