"""A job to interrupt, and what must hold for it afterwards."""

from sqlalchemy import update

from app.store.tables import JobRow
from tests.live.problems import endless


class LongJob:
    """It has saved a draft, and its first attempt runs until something stops it. Later attempts get `resumed_s`."""

    def __init__(self, client, database, resumed_s=0.3):
        self._client = client
        self.job = client.submit(endless(), time_limit_s=600)
        self.draft = client.first_draft(self.job)
        with database.writing() as session:
            session.execute(update(JobRow).filter_by(id=self.job["id"]).values(time_limit_s=resumed_s))

    def assert_resumed(self, client=None):
        """It succeeds on a later attempt, no worse than its draft, with exactly one final schedule."""
        client = client or self._client
        schedule = client.schedule_of(self.job)
        assert client.job(self.job)["attempts"] >= 2
        assert schedule["objective"] <= self.draft["objective"]
        assert [item["id"] for item in client.read(f"/v1/schedules/{schedule['id']}/history")["items"]] == [
            schedule["id"]
        ]
        return schedule
