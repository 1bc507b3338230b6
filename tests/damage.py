"""Seeded damage to a file's bytes."""

import random

_JUNK = b'" , ; \t \n \0 \xff - 0 . e999 e-999 1e308 nan inf [ ( ) \xb5 \\'.split(b" ")


def damaged(whole, count):
    """`count` copies, each with a few bytes changed, dropped or added, or with its end cut off."""
    chance = random.Random(0)
    for _ in range(count):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            start, junk = chance.randrange(len(data) + 1), chance.choice([b"", chance.randbytes(1), *_JUNK])
            data[start : start + chance.choice([0, 1, 5, *[len(junk)] * 6, len(data)])] = junk
        yield bytes(data)
