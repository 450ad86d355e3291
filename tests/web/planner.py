"""Using the page's server as its scripts do, and some order books."""

from pathlib import Path

from tests.support import ROOT

DATA = ROOT / "data"
ERP = [DATA / "erp" / "export.csv", DATA / "erp" / "products.csv", DATA / "setups.csv"]
# A and B clash. The best plan is B and C, and earns 500.
THREE = ("three.csv", "order,processing,due,revenue\nA,4,4,100\nB,4,6,200\nC,3,12,300\n")


def contents(file):
    """Return the name and the bytes of a path, or of a name with its text or bytes."""
    name, data = (file.name, file.read_bytes()) if isinstance(file, Path) else file
    return name, data.encode() if isinstance(data, str) else data


def texts(messages):
    return [message["text"] for message in messages]


class Planner:
    def __init__(self, server, client):
        self.server, self.client = server, client
        self.origin, self.token = server.address.split("/?token=")
        self.api = f"{self.origin}/{self.token}/api"

    def get(self, path):
        return self.client.get(f"{self.api}/{path}").raise_for_status()

    def post(self, action, **fields):
        return self.client.post(f"{self.api}/{action}", json=fields).raise_for_status().json()

    def drop(self, *files):
        sent = [("files", contents(file)) for file in files]
        return self.client.post(f"{self.api}/files", files=sent).raise_for_status().json()

    def wait(self):
        if job := self.server.desk.job:
            job.thread.join()

    def do(self, action, **fields):
        """Make a change that is not refused, wait for any solve, and return the desk."""
        assert "faults" not in (answer := self.post(action, **fields)), answer
        self.wait()
        return self.desk

    @property
    def desk(self):
        return self.get("desk").json()

    @property
    def book(self):
        return self.desk["book"]

    @property
    def solution(self):
        return self.server.desk.outcome.solution

    def fields(self, table=0):
        """Return what each column of a table is read as."""
        return {x["header"]: x.get("field") for x in self.book["tables"][table]["columns"]}
