"""Answers that are files."""

from base64 import b64encode
from collections.abc import Mapping

from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(name: str, content: bytes, media_type: str, headers: Mapping[str, str] | None = None) -> HttpResponse:
    disposition = content_disposition_header(True, name) or "attachment"
    return HttpResponse(content, media_type, headers={"Content-Disposition": disposition, **(headers or {})})


def checksum_headers(sha256: str) -> dict[str, str]:
    return {"ETag": f'"{sha256}"', "Repr-Digest": f"sha-256=:{b64encode(bytes.fromhex(sha256)).decode()}:"}
