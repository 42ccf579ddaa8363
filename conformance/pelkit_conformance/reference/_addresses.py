"""Clause 7.7: runs and their addresses under Huffman codes."""

from pelkit_conformance.reference._codes import Code, plain_table, read_number, read_symbol
from pelkit_conformance.reference._conventions import Array, Bits, require
from pelkit_conformance.reference._job import Job
from pelkit_spec.elements import Element

ADDRESSINGS = {1: "run-length", 2: "absolute", 3: "differential"}
FLAG_WORD = 0
ESCAPE = 15


class Addresses:
    """The reader of one element of kind `runs`, with its tables."""

    def __init__(self, job: Job, bits: Bits, element: Element) -> None:
        self.job, self.bits, self.element = job, bits, element
        self.addressing = ADDRESSINGS[element.variant]
        self.label_tables = [plain_table(job, bits) for _ in range(element.maximum + 1)]
        self.count_table: Code = plain_table(job, bits) if element.variant > 1 else {}
        self.difference_table: Code = plain_table(job, bits) if element.variant > 2 else {}

    def read(self) -> None:
        """Clause 7.7."""
        labels = self.job.elements[self.element.name]
        self.job.record.note(f"7.7 {self.addressing} addressing")
        if self.addressing == "run-length":
            self.read_series(labels.reshape(-1))
            return
        above: list[int] = []
        for row in labels:
            addresses, end = [], -1
            for _ in range(read_number(self.job, self.bits, self.count_table)):
                addresses.append(self.read_address(above, end, len(row)))
                end = self.read_cluster(row, addresses[-1])
            above = addresses

    def read_run(self, symbol: int) -> tuple[int, int]:
        """Clause 7.7: the label and the length of the run whose symbol has been read."""
        label, n = symbol >> 5, symbol & 31
        require(label <= self.element.maximum, "7.7", "a run's label is out of range")
        require(n != 31, "7.7", "a run's length has the reserved code")
        self.job.record.note("7.7 long run", n >= 8)
        return label, n + 1 if n < 8 else (1 << n - 5) + self.bits.u(n - 5) + 1

    def read_series(self, series: Array) -> None:
        """Clause 7.7: run-length addressing."""
        start = previous = 0
        while start < len(series):
            label, length = self.read_run(read_symbol(self.bits, self.label_tables[previous]))
            require(start == 0 or label != previous, "7.7", "a run repeats the label before it")
            require(start + length <= len(series), "7.7", "a run passes the end of the series")
            series[start : start + length] = label
            start, previous = start + length, label

    def read_address(self, above: list[int], end: int, columns: int) -> int:
        """Clause 7.7: a cluster's address."""
        is_differential = self.addressing == "differential"
        d = read_symbol(self.bits, self.difference_table) if is_differential else ESCAPE
        require(d <= ESCAPE, "7.7", "an address's difference is over 15")
        if d == ESCAPE:
            self.job.record.note("7.7 whole address")
            address = self.bits.u((columns - 1).bit_length())
        else:
            similar = [address for address in above if address > end]
            require(similar, "7.7", "the row above has no similar address")
            self.job.record.note("7.7 similar address")
            address = similar[0] + d - 7
        require(end < address < columns, "7.7", "a cluster's address is out of range")
        return address

    def read_cluster(self, row: Array, start: int) -> int:
        """Clause 7.7: a cluster's runs and its flag word. It gives the new `end`."""
        previous = 0
        while True:
            symbol = read_symbol(self.bits, self.label_tables[previous])
            if symbol == FLAG_WORD and previous != 0:
                return start
            label, length = self.read_run(symbol)
            require(label not in (0, previous), "7.7", "a cluster's run has a wrong label")
            require(start + length <= len(row), "7.7", "a run passes the end of its row")
            row[start : start + length] = label
            start, previous = start + length, label
