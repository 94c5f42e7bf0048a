"""Storage on SQLite and on PostgreSQL, as several replicas would use it."""

import base64
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, select, text, update

from app.lms import attempts, database, launching
from app.lms.database import Database, StorageError
from app.lms.keys import Keys
from app.lms.outbound import PlatformError
from app.lms.outbox import Outbox
from app.lms.placing import exercise_in, source_of
from app.lms.tables import Activity, Attempt, Base, Delivery, Platform
from app.problems import ProblemError
from app.settings import Settings
from tests.service import client, running

# Rows as each released format stored them. Never edit one; add a file for each new format.
FORMATS = sorted(Path(__file__).with_name("formats").glob("*.json"))


@pytest.fixture(params=["sqlite", "postgresql"])
def replica(request, tmp_path):
    """Opens the same empty database once more on every call."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    with ExitStack() as stack:
        settings = Settings(data_dir=tmp_path, database_url=url)
        yield lambda: stack.enter_context(closing(Database(settings)))


def load(replica, path, monkeypatch):
    upgrade, rows, tables = database.command.upgrade, json.loads(path.read_text()), MetaData()
    with monkeypatch.context() as patch:
        patch.setattr(database.command, "upgrade", lambda config, _: upgrade(config, path.stem))
        with replica().engine.begin() as connection:
            tables.reflect(connection)
            for name, content in rows.items():
                connection.execute(tables.tables[name].insert(), content)
    return rows


@pytest.fixture
def course(replica, monkeypatch):
    """A learner who has used one of three attempts, and whose score of 1/4 is still owed."""
    load(replica, FORMATS[0], monkeypatch)
    return replica


def at_once(action, count=6):
    def attempt(index):
        try:
            return action(index)
        except ProblemError:
            return "refused"

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(attempt, range(count)))


def test_the_migrations_give_the_tables_that_the_code_expects(replica):
    with replica().engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


@pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.stem)
def test_every_released_format_opens_whole(replica, path, monkeypatch):
    rows = load(replica, path, monkeypatch)
    with replica().transaction() as session:
        for name, content in rows.items():
            found = session.execute(select(Base.metadata.tables[name])).mappings().all()
            assert [{key: row[key] for key in content[0]} for row in found] == content


def test_an_attempt_of_format_0001_keeps_its_question(course):
    with course().transaction() as session:
        assert session.get(Attempt, 100).seed == 2147483647  # its enrollment's


def test_a_placed_definition_keeps_its_record_and_each_seed_its_variant(replica, monkeypatch):
    (row,) = load(replica, FORMATS[1], monkeypatch)["activities"]
    carried = base64.urlsafe_b64encode(json.dumps(row["definition"]).encode()).decode()
    assert exercise_in({"exercise": "custom", "definition": carried})[0] == row["template"]
    with replica().transaction() as session:
        definition = source_of(session.get(Activity, 1))
    # Variant n of a seed comes first if the SHA-256 of "seed/n" is the least.
    drawn = [definition.values(definition.in_order_for(seed)[0])["K"] for seed in range(8)]
    assert drawn == [4.5, "25/4", "25/4", 4.5, 4.5, 4.5, "25/4", 4.5]


def test_a_newer_format_is_refused(replica):
    with replica().transaction() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StorageError, match="newer release"), replica().transaction():
        pass


def test_replicas_that_start_together_share_one_key(replica):
    assert len(set(at_once(lambda _: str(Keys(replica(), None).public), 3))) == 1


def test_a_login_is_consumed_once(course):
    with course().transaction() as session:
        state = launching.begin_login(
            session, session.get(Platform, 1), {"target_link_uri": "x"}
        ).state

    def consume(_):
        with course().transaction() as session:
            return launching.consume_login(session, state)[0].target

    assert sorted(at_once(consume)) == ["refused"] * 5 + ["x"]


def submit(db, score):
    with db.transaction() as session:
        attempts.record_attempt(session, 1, {"type": str(score)}, {"score": score, "parts": []})


def test_the_attempt_limit_holds_under_a_race(course):
    assert at_once(lambda index: submit(course(), index / 10)).count(None) == 2


class Recorder:
    def __init__(self, during=lambda: None):
        self.sent, self.during = [], during

    def send_score(self, platform, activity, score):
        self.sent.append((score.value, score.stamp))
        self.during()


def test_one_replica_delivers_each_grade(course):
    recorder = Recorder(lambda: time.sleep(0.1))
    assert at_once(lambda _: Outbox(course(), recorder).deliver_one()).count(True) == 1


def test_a_better_score_that_arrives_in_mid_delivery_follows(course):
    db = course()
    recorder = Recorder(lambda: submit(db, 0.75))
    while Outbox(db, recorder).deliver_one():
        pass
    (first, early), (second, late) = recorder.sent
    assert (first, second, int(late) > int(early)) == (0.25, 0.75, True)


def test_failures_back_off_and_a_dead_replicas_lease_runs_out(course):
    def raising(error):
        def fail():
            raise error

        return Recorder(fail)

    db, waits = course(), []
    for _ in range(3):
        assert Outbox(db, raising(PlatformError("down"))).deliver_one()
        with db.transaction() as session:
            waits.append(session.get(Delivery, 1).due - time.time())
            session.execute(update(Delivery).values(due=0))
    assert waits == pytest.approx([2, 4, 8], abs=1)
    with pytest.raises(SystemExit):
        Outbox(db, raising(SystemExit)).deliver_one()
    assert not Outbox(db, Recorder()).deliver_one()
    with db.transaction() as session:
        assert session.get(Delivery, 1).due < time.time() + 45


def test_computing_needs_no_database(tmp_path):
    (tmp_path / "file").touch()
    with running(data_dir=tmp_path / "file/data") as service, client(service.url) as http:
        assert http.get("/v1/exercises/coexistence").status_code == 200
        assert http.get("/lti/jwks").status_code == 503
