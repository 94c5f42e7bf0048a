"""The database, opened and migrated only when first needed."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from app.lms.tables import Base
from app.settings import Settings

# Any number, the same for all replicas: PostgreSQL's lock on migrating.
_MIGRATION_LOCK = 0x150C11E
_PATIENCE_SECONDS = 10


class StorageError(Exception):
    """The database cannot be used. The message holds no password."""


def digest(token: str) -> str:
    """Tokens are stored only as digests, so that a copy of the database opens no session."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def insert_unless_present(session: Session, table: type[Base], **values: Any) -> None:
    dialect = postgresql if session.get_bind().dialect.name == "postgresql" else sqlite
    session.execute(dialect.insert(table).values(**values).on_conflict_do_nothing())


class Database:
    def __init__(self, settings: Settings) -> None:
        self._given = settings.database_url and settings.database_url.get_secret_value()
        self._file = settings.data_dir / "isocline.sqlite3"
        self._engine: Engine | None = None
        self._opening = threading.Lock()

    @property
    def may_hold_data(self) -> bool:
        return bool(self._given) or self._file.exists()

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """Commits when the block ends without an exception. Raises `StorageError`."""
        try:
            with Session(self.engine, expire_on_commit=False) as session, session.begin():
                yield session
        except (OperationalError, PoolTimeoutError) as error:
            raise StorageError(
                f"The database cannot be reached: {getattr(error, 'orig', error)}"
            ) from None

    @property
    def engine(self) -> Engine:
        with self._opening:
            if self._engine is None:
                engine = _connect(self._url())
                try:
                    with engine.begin() as connection:
                        _migrate(connection)
                except BaseException:
                    engine.dispose()
                    raise
                self._engine = engine
        return self._engine

    def close(self) -> None:
        if self._engine:
            self._engine.dispose()

    def _url(self) -> URL:
        if self._given:
            try:
                url = make_url(self._given)
            except (ArgumentError, ValueError):
                raise StorageError("ISOCLINE_DATABASE_URL is not a URL.") from None
            if url.drivername in ("postgres", "postgresql"):
                return url.set(drivername="postgresql+psycopg")
            if url.get_backend_name() not in ("postgresql", "sqlite"):
                raise StorageError("ISOCLINE_DATABASE_URL must name PostgreSQL or SQLite.")
            return url
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            if not self._file.exists():
                self._file.touch(mode=0o600)  # it will hold the tool's private key
        except OSError as error:
            raise StorageError(f"ISOCLINE_DATA_DIR cannot be written: {error}") from None
        return URL.create("sqlite", database=str(self._file))


def _connect(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        options = {"connect_timeout": _PATIENCE_SECONDS}
        return create_engine(url, connect_args=options, pool_pre_ping=True, hide_parameters=True)
    engine = create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS}, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def _configure(connection: Any, _: object) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def _lock_at_once(connection: Connection) -> None:
        # A transaction that read first and wrote later could fail instead of waiting its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine


def _migrate(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
    config = Config(attributes={"connection": connection})
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError:
        raise StorageError("The database was written by a newer release of Isocline.") from None
