"""Base classes for tests that need a gateway."""

import unittest

from .gateway import Gateway
from .network import Config


class _Checks(unittest.TestCase):
    gateway: Gateway
    maxDiff = None

    @classmethod
    def configure(cls, config: Config) -> None:
        """Changes the default configuration for every test of the class."""

    @classmethod
    def _prepare(cls) -> Gateway:
        gateway = Gateway()
        cls.configure(gateway.config)
        return gateway

    def assertSilent(self) -> None:
        self.assertEqual(self.gateway.strays(), [])

    def assertRecord(self, record: dict[str, str] | None = None, /, **columns: str) -> None:
        """Checks some columns of a billing record; by default, of the latest."""
        record = record or self.gateway.records()[-1]
        self.assertEqual({name: record[name] for name in columns}, columns)


class GatewayTest(_Checks):
    """Each test gets a `gateway` of its own, not yet started."""

    def setUp(self) -> None:
        self.gateway = self.enterContext(self._prepare())


class SharedGatewayTest(_Checks):
    """The tests of the class take turns on one running `gateway`, and each must leave no message unread."""

    @classmethod
    def setUpClass(cls) -> None:
        cls.gateway = cls.enterClassContext(cls._prepare())
        cls.gateway.start()

    def tearDown(self) -> None:
        self.gateway.check_running()
        self.assertSilent()
