"""The counts of a K-NET file, whose full columns are read eight bytes at a time."""

import itertools
import re

import numpy as np

from gmdb.errors import InputError
from gmdb.records.formats.knet import _read_counts


def test_counts_of_every_width_and_sign():
    random = np.random.default_rng(1)
    counts = random.integers(-(10**7) + 1, 10**8, 4000) // 10 ** random.integers(8, size=4000)
    body = b"".join(b"%8d " * 8 % tuple(row) + b"\n" for row in counts.reshape(-1, 8))
    assert _read_counts("file", body, 1).tolist() == counts.tolist()


def test_a_column_is_read_only_if_it_holds_whole_numbers():
    for characters in itertools.product(b" -09:/=y\xb5", repeat=3):
        for column in (b"     %s ", b"%s12345 ", b"   %s12 "):
            body = column % bytes(characters)
            expected = None
            if re.fullmatch(rb"( |-?\d+(?=[ -]))*", body):
                expected = [int(number) for number in re.findall(rb"-?\d+", body)]
            try:
                found = _read_counts("file", body, 1).tolist()
            except (InputError, UnicodeDecodeError):
                found = None
            assert found == expected, body
