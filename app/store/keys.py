"""API keys. They are long and random, so a plain SHA-256 is enough to store them safely."""

import hashlib
import math
import secrets
import threading
import time
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.resources.refusals import ConflictError, NotFoundError
from app.store.database import Database
from app.store.tables import KeyRow, utc_now

Role = Literal["read", "write"]

# Every API process knows of a new or a revoked key after this long.
TAKES_EFFECT_S = 0.25


def create_key(session: Session, name: str, role: Role) -> str:
    """The key itself is returned once and never stored."""
    if session.get(KeyRow, name) is not None:
        raise ConflictError("key_exists", f"The name '{name}' is taken. History records names, so each is used once.")
    secret = f"qp_{secrets.token_urlsafe(32)}"
    session.add(KeyRow(name=name, role=role, digest=_digest(secret)))
    return secret


def revoke_key(session: Session, name: str) -> None:
    if (key := session.get(KeyRow, name)) is None:
        raise NotFoundError("key_not_found", f"There is no key named '{name}'.")
    key.revoked_at = key.revoked_at or utc_now()


def list_keys(session: Session) -> list[KeyRow]:
    return list(session.scalars(select(KeyRow).order_by(KeyRow.created_at)))


class KeyRing:
    """The keys as they were a moment ago, so that a request need not ask the database."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._turn = threading.Lock()
        self._keys: dict[str, KeyRow] = {}
        self._read_at = -math.inf

    @property
    def stale(self) -> bool:
        return time.monotonic() > self._read_at + TAKES_EFFECT_S

    def refresh(self) -> None:
        if self.stale:
            began = time.monotonic()
            with self._database.reading() as session:
                found = {key.digest: key for key in list_keys(session)}
            with self._turn:
                if began > self._read_at:
                    self._keys = found or self._keys
                    self._read_at = began

    @property
    def locked(self) -> bool:
        """Once true, this stays true."""
        return bool(self._keys)

    def find(self, secret: str) -> KeyRow | None:
        key = self._keys.get(_digest(secret))
        return key if key is not None and key.revoked_at is None else None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
