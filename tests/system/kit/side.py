"""The two networks, and how each writes a point code."""

import enum


class Side(enum.StrEnum):
    JJ = "jj"
    ANSI = "ansi"

    @property
    def other(self) -> "Side":
        return ANSI if self is JJ else JJ

    @property
    def width(self) -> int:
        """The octets of a point code in an SCCP address."""
        return 2 if self is JJ else 3

    def parse(self, text: str) -> int:
        """Reads M-S-U or network-cluster-member."""
        first, second, third = (int(part) for part in text.split("-"))
        return first + second * 32 + third * 512 if self is JJ else int.from_bytes(bytes([first, second, third]))

    def format(self, code: int) -> str:
        parts = (code % 32, code // 32 % 16, code // 512) if self is JJ else code.to_bytes(3)
        return "-".join(str(part) for part in parts)


JJ, ANSI = Side.JJ, Side.ANSI
