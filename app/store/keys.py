"""API keys. They are long and random, so a plain SHA-256 is enough to store them safely."""

import hashlib
import secrets
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.refusals import ConflictError, NotFoundError
from app.store.tables import KeyRow, utc_now

Role = Literal["read", "write"]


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


def find_key(session: Session, secret: str) -> KeyRow | None:
    return session.scalar(select(KeyRow).filter_by(digest=_digest(secret), revoked_at=None))


def keys_exist(session: Session) -> bool:
    return session.scalar(select(KeyRow.name).limit(1)) is not None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
