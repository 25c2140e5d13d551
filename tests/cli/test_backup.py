"""Backing up a service while it writes, and running from the backup."""

import stat
from contextlib import ExitStack, closing

import pytest

from domain.errors import InputError
from store import backups
from store.database import Database
from store.settings import Settings
from tests.dispatching import RULE, today, valley
from tests.services import ENDLESS, REDIS, Deployment, environment, own_database, own_queue
from tests.support import run_command


def test_a_restored_service_answers_as_before_and_keeps_its_trail(service, tmp_path):
    api = service.api
    scenario = api.add_scenario(valley())
    rule_id, simulated = api.add_rule(scenario, RULE), api.add_job(scenario, kind="simulate")
    path = f"/v1/systems/滦河 {rule_id}"
    api.created(f"{path}/approvals", {"rule_id": rule_id})
    result, answer = api.result(simulated), api.post(f"{path}/dispatch", json=today()).json()
    running = api.add_job(scenario, **ENDLESS)
    api.job_when(running, lambda job: job["status"] == "running")
    done = run_command("backup", tmp_path, env=environment(**service.settings))
    api.delete(f"/v1/jobs/{running}")
    assert done.returncode == 0, done.stderr
    (file,) = tmp_path.iterdir()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600

    with ExitStack() as stack:
        settings = {}
        if "database_url" in service.settings:
            url, queue = stack.enter_context(own_database()), stack.enter_context(own_queue())
            settings = {"database_url": url, "broker_url": REDIS, "queue": queue}
        restored = stack.enter_context(Deployment(tmp_path, **settings))
        done = run_command("restore", file, env=environment(**restored.settings))
        assert done.returncode == 0, done.stderr
        again = restored.serve().api
        assert again.result(simulated) == result
        assert again.post(f"{path}/dispatch", json=today()).json()["links"] == answer["links"]
        assert again.job(running)["status"] in ("accepted", "running")
        trail = f"/v1/audit?record_id={rule_id}"
        assert again.get(trail).json() == api.get(trail).json()
        with pytest.raises(Exception, match="append-only"), restored.session() as session:
            session.connection().exec_driver_sql("DELETE FROM audit")


def test_nothing_is_overwritten_and_a_broken_backup_leaves_nothing(database, tmp_path):
    file = tmp_path / "saved" / "backup"
    backups.back_up(database, file)
    for act in (backups.back_up, backups.restore):
        with pytest.raises(InputError, match="already"):
            act(database, file)
    file.write_bytes(file.read_bytes()[:9000])
    with closing(Database(Settings(data_dir=tmp_path / "new"))) as new:
        with pytest.raises(InputError, match=r"malformed|a backup of PostgreSQL"):
            backups.restore(new, file)
        assert list(tmp_path.glob("new/*")) == []


@pytest.mark.parametrize("command", [["keys", "list"], ["keys", "revoke", "a"], ["backup", "b"]])
def test_a_wrong_folder_gets_no_new_database(tmp_path, command):
    done = run_command(*command, "--data-dir", tmp_path / "wrong", env=environment())
    assert (done.returncode, "no database at" in done.stderr) == (2, True)
    assert not (tmp_path / "wrong").exists()
