"""Billing files made from docs/billing-format.md alone, for the tests of `dejima billing`."""

import csv
import hashlib
import io
import json
import subprocess
import tempfile
import unittest
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from kit import command

COLUMNS = ("sequence instance started ended operation outcome cause from_partner from_node to_partner to_node min esn "
           "billing_id serving_mscid charging_area carrier_code category3 charging_source destination forwarding "
           "redirection_reason redirection_indicator downgraded charging_omitted").split()
FIXTURE = Path(__file__).parent / "data/billing-v1"

Record = dict[str, str]


def record(started: str = "2026-04-10T12:00:00.000Z", **columns: str) -> Record:
    return {"started": started, "ended": started, "operation": "RegistrationNotification", "outcome": "result",
            "from_partner": "tundra", "to_partner": "kaede", "min": "0451000001"} | columns


def write_file(folder: Path, records: Iterable[Record], instance: str = "gw1", first: int = 1, number: int = 1,
               **declared: object) -> Path:
    """Writes a file and its manifest, in which `declared` adds or replaces keys."""
    rows = [{"sequence": first + i, "instance": instance} | each for i, each in enumerate(records)]
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    writer.writerows(rows)
    octets = text.getvalue().encode()
    stamp = rows[0]["ended"][:19].replace("-", "").replace(":", "")
    path = folder / f"{instance}-{number:010}-{stamp}Z.csv"
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes(octets)
    manifest = {"format_version": 1, "file": path.name, "instance": instance, "file_number": number,
                "first_sequence": rows[0]["sequence"], "last_sequence": rows[-1]["sequence"], "records": len(rows),
                "octets": len(octets), "opened": rows[0]["ended"], "closed": rows[-1]["ended"],
                "closing_reason": "age", "sha256": hashlib.sha256(octets).hexdigest(), "unrecorded": 0}
    path.with_suffix(".manifest").write_text(json.dumps(manifest | declared, indent=2) + "\n")
    return path


class BillingCommandTest(unittest.TestCase):
    """Has a scratch `folder`, and `files` in it for billing files."""

    maxDiff = None

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="dejima-")))
        self.files = self.folder / "files"

    def table(self, name: str, *lines: str, encoding: str = "utf-8") -> Path:
        (self.folder / name).write_text("\n".join(lines) + "\n", encoding=encoding)
        return self.folder / name

    def billing(self, *words: object, status: int = 0) -> subprocess.CompletedProcess:
        done = command("billing", *words)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def report(self, *words: object, status: int = 0) -> dict[str, list[dict[str, Any]]]:
        return json.loads(self.billing(*words, "--json", status=status).stdout)

    def assertRows(self, rows: list[dict[str, Any]], columns: str, *expected: tuple) -> None:
        self.assertEqual([tuple(row[name] for name in columns.split()) for row in rows], list(expected))
