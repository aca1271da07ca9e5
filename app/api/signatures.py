"""Signs a notice in the form of Standard Webhooks."""

import base64
import hmac
import time
from contextlib import suppress

from app.settings import Settings

_ENCODED = "whsec_"


def key_sets(settings: Settings) -> list[list[bytes]]:
    """The keys to sign a notice with, and then those to sign it with again if the receiver rejects that.

    The secret's own text is always a key. Under a `whsec_` secret, the standard's libraries use the bytes that it
    encodes. They look through a list of signatures, but a receiver that compares the whole header takes only one.
    """
    assert settings.callback_secret is not None
    secret = settings.callback_secret.get_secret_value()
    text = secret.encode()
    if settings.callback_signatures == "both" and secret.startswith(_ENCODED):
        with suppress(ValueError):  # what is not base64 is no key to those libraries either
            return [[text, base64.b64decode(secret.removeprefix(_ENCODED) + "==")], [text]]
    return [[text]]


def signed_headers(notice_id: str, body: bytes, keys: list[bytes]) -> dict[str, str]:
    now = int(time.time())
    digests = (hmac.digest(key, f"{notice_id}.{now}.".encode() + body, "sha256") for key in keys)
    return {
        "content-type": "application/json",
        "webhook-id": notice_id,
        "webhook-timestamp": str(now),
        "webhook-signature": " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests),
    }
