"""`dejima billing calls`, `settle` and `reconcile`."""

import collections
import random
import shutil
from decimal import Decimal

from billing_files import BillingCommandTest, record, write_file

RATES = ("from_partner,to_partner,operation,outcome,carrier_code,charging_area,category3,"
         "valid_from,valid_to,price,currency")


def at(seconds):
    return f"2026-04-10T12:{int(seconds) // 60:02}:{seconds % 60:06.3f}Z"


def leg(operation, started, ended, billing_id="13880100000700", **columns):
    return record(at(started), ended=at(ended), operation=operation, billing_id=billing_id, **columns)


class Calls(BillingCommandTest):
    def setUp(self):
        super().setUp()
        table = {"charging_area": "99001", "carrier_code": "0091", "charging_source": "default"}
        write_file(self.files, [
            leg("LocationRequest", 0, 1, destination="+8130000001", category3="7", **table),
            leg("RedirectionRequest", 20, 22, "13880100000701", forwarding="CFNRy"),
            leg("LocationRequest", 23, 24, "13880100000702", min="0451000002", to_partner="fuji", forwarding="CFU",
                destination="+8130000003"),
            leg("RegistrationNotification", 30, 31),
            leg("LocationRequest", 1800, 1801, outcome="error", cause="SystemFailure"),
            leg("TransferToNumberRequest", 1900, 1901, "", min="0451000009"),
            leg("TransferToNumberRequest", 1902, 1903, "", min="0451000009"),
        ])
        write_file(self.files, [
            leg("RoutingRequest", 0, 0.9, destination="+8130000001", serving_mscid="5000-1", charging_area="12345",
                carrier_code="0077", charging_source="message"),
            leg("TransferToNumberRequest", 20.5, 21, "13880100000701", forwarding="CFNRy", destination="+8130000002"),
        ], "gw2")

    def test_a_call_is_joined_across_instances(self):
        calls = self.report("calls", self.files)["calls"]
        self.assertEqual(calls[0], {
            "billing_id": "138801000007", "started": at(0), "ended": at(24), "min": "0451000001",
            "from_partner": "tundra", "to_partner": "kaede", "transactions": 5,
            "operations": "LocationRequest > RoutingRequest > RedirectionRequest > TransferToNumberRequest > "
                          "LocationRequest",
            "outcome": "result", "cause": None, "forwarding": "CFNRy +8130000002 > CFU +8130000003",
            "destination": "+8130000003", "serving_mscid": "5000-1", "charging_area": "12345", "carrier_code": "0077",
            "category3": "7", "charging_source": "message"})
        self.assertRows(calls[1:], "billing_id transactions cause", ("138801000007", 1, "SystemFailure"),
                        (None, 1, None), (None, 1, None))

    def test_filters_choose_whole_calls(self):
        for words, sizes in [("--min 045-100-0002", [5]), ("--partner fuji", [5]), ("--window 3600", [6, 1, 1]),
                             ("--from 2026-04-10T12:00:10", [1, 1, 1]), ("--to 2026-04-10", [5, 1, 1, 1]),
                             ("--zone +09:00 --to 2026-04-10T21:30", [5]), ("--min 0451000003", [])]:
            with self.subTest(words):
                calls = self.report("calls", *words.split(), self.files)["calls"]
                self.assertEqual([call["transactions"] for call in calls], sizes)


class Settle(BillingCommandTest):
    def settle(self, rows, *words, status=0):
        rates = self.table("rates.csv", RATES, *rows)
        return self.report("settle", "--rates", rates, self.files, *words, status=status)

    def refusal(self, rows, *words):
        done = self.billing("settle", "--rates", self.table("rates.csv", RATES, *rows), self.files, *words, status=1)
        self.assertEqual(done.stdout, "")
        return done.stderr

    def test_random_records_and_rates_agree_with_decimal_arithmetic(self):
        choose = random.Random(5)
        values = {"outcome": ["result", "refused"], "from_partner": ["a", "b"], "to_partner": ["c", "d"],
                  "operation": ["LocationRequest", "RoutingRequest"], "carrier_code": ["0091", "0077", ""],
                  "charging_area": ["01234", "99001", ""], "category3": ["0", "7", ""]}
        keys = sorted({tuple(choose.choice(each) * (choose.random() < 0.4) for each in values.values())
                       for _ in range(40)})
        rates = [(dict(zip(values, key)), first, last, Decimal(choose.randrange(10 ** 7)).scaleb(-6)) for key in keys
                 for first, last in choose.sample([("2026-03-01", "2026-03-14"), ("2026-03-15", "2026-04-20")], 1)]
        records = [record(f"2026-{choose.randint(3, 4):02}-{choose.randint(1, 30):02}T12:00:00.000Z",
                          **{name: choose.choice(each) for name, each in values.items()}) for _ in range(3000)]
        expected = collections.defaultdict(lambda: [0, 0])
        for each in records:
            fits = [([bool(value) for value in key.values()], price) for key, first, last, price in rates
                    if first <= each["started"][:10] <= last and all(key[name] in ("", each[name]) for name in key)]
            total = expected[each["started"][:7], each["from_partner"], each["to_partner"], bool(fits)]
            total[0] += 1
            total[1] += max(fits)[1] if fits else 0
        write_file(self.files, records[:1000])
        write_file(self.files, records[1000:], "gw2")
        rows = [",".join([*(key[name] for name in RATES.split(",")[:7]), first, last, f"{price:f}", "USD"])
                for key, first, last, price in rates]
        report = self.settle(rows, status=1)
        self.assertEqual({(row["period"], row["from_partner"], row["to_partner"], row["status"] == "priced"):
                          [row["records"], Decimal(row["amount"] or 0)] for row in report["totals"]}, expected)
        self.assertEqual(sum(Decimal(row["amount"] or 0) for row in report["statement"]),
                         sum(amount for _, amount in expected.values()))

    def test_periods_and_validity_follow_the_zone(self):
        write_file(self.files, [record("2026-03-31T14:59:59.999Z"), record("2026-03-31T15:00:00.000Z"),
                                record("2026-04-01T04:59:59.999Z"), record("2026-04-01T05:00:00.000Z")])
        rows = [",,,,,,,,2026-03-31,1,JPY", ",,,,,,,2026-04-01,,10,JPY"]
        for words, totals in [("", [("2026-03", "2"), ("2026-04", "20")]),
                              ("--zone Asia/Tokyo", [("2026-03", "1"), ("2026-04", "30")]),
                              ("--zone America/Chicago --period day", [("2026-03-31", "3"), ("2026-04-01", "10")]),
                              ("--zone +09:00 --period year", [("2026", "31")]),
                              ("--zone +09:00 --period all --from 2026-04-01 --to 2026-04-01", [("all", "30")]),
                              ("--partner other", [])]:
            with self.subTest(words):
                self.assertRows(self.settle(rows, *words.split())["totals"], "period amount", *totals)

    def test_unpriced_records_are_listed_and_currencies_kept_apart(self):
        write_file(self.files, [record(), record(outcome="timeout")] + [record(operation="FlashRequest")] * 25)
        rows = [",,13,,,,,,,0.1,usd", "*,*,*,timeout,*,*,*,,,5,JPY"]
        report = self.settle(rows, status=1)
        self.assertRows(report["totals"], "records amount currency status", (1, "5.0", "JPY", "priced"),
                        (1, "0.1", "USD", "priced"), (25, None, None, "unpriced"))
        self.assertRows(report["statement"], "operation price rate_line", ("FlashRequest", None, None),
                        ("RegistrationNotification", "0.1", 2), ("RegistrationNotification", "5.0", 3))
        unpriced = self.settle(rows, "--only", "unpriced", status=1)["unpriced"]
        self.assertEqual([row["sequence"] for row in unpriced], list(range(3, 28)))

    def test_amounts_are_exact_until_they_overflow(self):
        write_file(self.files, [record()] * 9)
        rows = [",,,,,,,,,999999999999.999999,JPY"]
        self.assertRows(self.settle(rows)["totals"], "amount", ("8999999999999.999991",))
        for last in record(), record(outcome="error"):
            write_file(self.files, [last], "gw2")
            self.assertIn("overflow", self.refusal(rows))

    def test_a_copy_counts_once_and_a_changed_file_not_at_all(self):
        path, rows = write_file(self.files, [record()] * 4), [",,,,,,,,,1,JPY"]
        copy = shutil.copy(path, self.files / "again.csv")
        self.assertRows(self.settle(rows, path, path)["totals"], "amount", ("4",))
        copy.unlink()
        path.write_bytes(path.read_bytes().replace(b"kaede", b"other"))
        self.assertIn("checksum", self.refusal(rows))
        report = self.settle(rows, "--force")
        self.assertRows(report["totals"], "to_partner amount", ("other", "4"))
        self.assertRows(report["problems"], "problem", ("checksum",))

    def test_a_gap_is_a_warning(self):
        write_file(self.files, [record(), record(sequence=3)])
        done = self.billing("settle", "--rates", self.table("rates.csv", RATES, ",,,,,,,,,1,JPY"), self.files)
        self.assertIn("may be incomplete", done.stderr)
        self.assertRegex(done.stdout, r"totals:\n.*\n2026-04 +tundra +kaede +2 +2 +JPY +priced\n")

    def test_a_table_as_a_spreadsheet_saves_it(self):
        write_file(self.files, [record(carrier_code="0091")])
        rates = self.table("rates.csv", "料金表", "", RATES.upper().replace("_", " ").replace(",", ";"),
                           "Tundra;;registration notification;;００９１;;;2026/4/1 0:00;2026年4月30日;0,25;JPY",
                           encoding="cp932")
        self.assertRows(self.report("settle", "--rates", rates, self.files)["totals"], "amount", ("0.25",))

    def test_every_fault_of_a_rate_table_is_named(self):
        write_file(self.files, [record()])
        faults = {
            ",,,,,,,2026-01-01,2026-06-30,1.5,JPY": None,
            ",,,,,,,2026-06-30,,2,JPY": "line 2 price the same records",
            ",,,,91,,,,,1,JPY": "leading zeros",
            ",,Registration,,,,,,,1,JPY": "not an operation",
            ",,13,,,,,01/04/2026,,1,JPY": "year first",
            ",,14,,,,,2026-04-02,2026-04-01,1,JPY": "before valid_from",
            ",,15,,,,,,,,JPY": "not a price",
            ',,16,,,,,,,"1,250",JPY': "thousands",
            ',,17,,,,,,,"1,25",JPY': "decimal mark",
            ",,18,,,,,,,1,¥": "three letters",
        }
        stderr = self.refusal(faults)
        for line, cause in list(enumerate(faults.values(), 2))[1:]:
            self.assertRegex(stderr, f"rates.csv:{line}: .*{cause}")
        self.assertRows(self.settle([",,,,,,,,,1,JPY", ",,,,91,,,,,2,JPY"], "--carrier-digits", "0")["totals"],
                        "amount", ("1",))


class Reconcile(BillingCommandTest):
    def reconcile(self, rows, *words, status=1):
        return self.report("reconcile", "--theirs", self.table("theirs.csv", *rows), self.files, *words, status=status)

    def test_what_is_missing_on_either_side_or_differs(self):
        write_file(self.files, [record(at(10 * i), min=f"045100000{i}", charging_area="12345", carrier_code="0091")
                                for i in range(4)] + [record(at(50), from_partner="other")])
        report = self.reconcile([
            "Time;Mobile;Area;carrier_code;Yen",
            "2026/04/10 21:00:02;045-100-0000;12345;0091;1",
            "2026/04/10 21:00:09;0451000001;54321;0077;1",
            "2026/04/10 21:00:22.001;0451000002;12345;0091;1",
        ], *"--zone Asia/Tokyo --tolerance 2 --partner tundra --column started=time --column min=Mobile".split(),
            "--column", "charging_area=Area")
        self.assertRows(report["differences"], "status min sequence their_line field ours theirs",
                        ("differs", "0451000001", 2, 3, "charging_area", "12345", "54321"),
                        ("differs", "0451000001", 2, 3, "carrier_code", "0091", "0077"),
                        ("only_ours", "0451000002", 3, None, None, None, None),
                        ("only_theirs", "0451000002", None, 4, None, None, None),
                        ("only_ours", "0451000003", 4, None, None, None, None))
        self.assertEqual(report["summary"], [{"matched": 1, "differing": 1, "only_ours": 2, "only_theirs": 1,
                                              "compared": "started min charging_area carrier_code"}])

    def test_pairs_are_one_to_one_and_equal_rows_go_first(self):
        write_file(self.files, [record(at(0), outcome="timeout"), record(at(1)), record(at(2), operation="MSInactive")])
        report = self.reconcile(["started,min,operation,outcome", f"{at(0)},0451000001,13,result",
                                 f"{at(2)},0451000001,MSInactive,result", f"{at(2)},0451000001,MSInactive,result"])
        self.assertRows(report["differences"], "status operation sequence",
                        ("only_ours", "RegistrationNotification", 1), ("only_theirs", "MSInactive", None))

    def test_a_pair_may_straddle_the_end_of_the_period(self):
        write_file(self.files, [record(at(0), ended=at(59)), record(at(62)), record(at(63), min="0451000002")])
        rows = ["end,min,outcome", f"{at(61)},0451000001,OK", f"{at(58)},0451000002,OK"]
        report = self.reconcile(rows, "--to", at(60), "--column", "ended=end", "--column", "outcome=", status=0)
        self.assertRows(report["summary"], "matched only_ours only_theirs", (1, 0, 0))

    def test_our_own_file_agrees_with_itself(self):
        path = write_file(self.files, [record(at(i), esn="8a00bc0f", billing_id="13880100000700", category3="7",
                                              destination="+8130000001", serving_mscid="5000-1") for i in range(9)])
        self.assertRows(self.report("reconcile", "--theirs", path, path)["summary"], "matched", (9,))

    def test_a_damaged_file_is_not_compared(self):
        write_file(self.files, [record()])
        theirs = self.table("theirs.csv", "started,min", f"{at(0)},451000001", "2026/4/10 12:00,0451000001")
        done = self.billing("reconcile", "--theirs", theirs, self.files, status=1)
        self.assertRegex(done.stderr, r"theirs.csv:2: min .*leading zeros.*\n.*theirs.csv:3: started .*no seconds")
        self.assertEqual(done.stdout, "")
        done = self.billing("reconcile", "--theirs", theirs, self.files, "--column", "esn=Serial", status=1)
        self.assertIn("no column 'Serial'", done.stderr)
