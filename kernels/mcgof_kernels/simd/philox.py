"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), and the variates made from it.

A `stream` is three 32-bit words: the key, and the last word of the counter. The rest of the counter
is the replicate and a position within it, so any worker can draw any replicate.
"""

from typing import Any

from .elementary import ONE_BITS, log_normal
from .groups import TOGETHER, rows
from .jit import inline
from .lanes import (
    Bits,
    Group,
    Lanes,
    Tile,
    by_precision,
    fma,
    from_bits,
    load,
    low_word,
    polynomial,
    splat_bits,
    sqrt,
    store,
    to_bits,
    where,
)

LOW = 2**32 - 1

# sqrt(2) sin(pi x) / x and sqrt(2) cos(pi x) in x^2, for |x| <= 1/4
SINE_SERIES = (
    0.0006527046093506783, -0.01042278448318745, 0.1161718022872845, -0.84748802427557,
    3.606476571465091, -7.308249499995417, 4.442882938158366,
)  # fmt: skip
COSINE_SERIES = (
    0.0026966355989330093, -0.03649369401793336, 0.33280765150600466, -1.8883467144749584,
    5.739885734919963, -6.978864199638775, 1.414213562373095,
)  # fmt: skip
SHORT_SINE_SERIES, SHORT_COSINE_SERIES = SINE_SERIES[2:], COSINE_SERIES[2:]


@inline
def _round(words: Any, k0: int, k1: int, number: int) -> Any:
    # The high halves of the words hold rubbish, which the multiplications ignore.
    c0, c1, c2, c3 = words
    p0, p1 = (c0 & LOW) * 0xD2511F53, (c2 & LOW) * 0xCD9E8D57
    key0, key1 = k0 + number * 0x9E3779B9, k1 + number * 0xBB67AE85
    return (p1 >> 32) ^ (c1 ^ key0), p1, (p0 >> 32) ^ (c3 ^ key1), p0


@inline
def random_words(stream: Any, replicate: Bits, position: int) -> tuple[Bits, Bits, Bits, Bits]:
    """Return four random words for a position in each replicate, with 32 bits in the low half of each."""
    words = replicate, replicate >> 32, splat_bits(position), splat_bits(stream[2])
    for number in range(10):
        words = _round(words, stream[0], stream[1], number)
    return words


@inline
def random_bits(stream: Any, replicate: Bits, position: int) -> tuple[Bits, Bits]:
    words = random_words(stream, replicate, position)
    return (words[0] << 32) | (words[1] & LOW), (words[2] << 32) | (words[3] & LOW)


@inline
def uniform(bits: Bits) -> Lanes:
    """Return a uniform variate, (k + 1/2) / 2^52 for the top 52 bits k. It is never 0 or 1."""
    return from_bits((bits >> 12) | ONE_BITS) - (1 - 2.0**-53)


@inline
def short_uniform(word: Bits) -> Lanes:
    """Return a uniform variate in single precision from one random word. It is never 0 or 1."""
    return fma(low_word(word), 2.0**-31 * (1 - 2.0**-24), 2.0**-32)


@inline
def squared_radius(bits: Bits) -> Lanes:
    """Half the squared length of a normal pair, from the top 40 bits."""
    return -log_normal(from_bits(((bits >> 24) << 12) | ONE_BITS) - (1 - 2.0**-41))


@inline
def _rotated(radius: Lanes, turn: Lanes) -> tuple[Lanes, Lanes]:
    """Box and Muller's pair, from a signed radius over sqrt(2) and a `turn` of half a circle, from 1 to 2."""
    upper = turn >= 1.5
    x = turn - where(upper, 1.75, 1.25)
    sine = radius * x * polynomial(by_precision(x, SINE_SERIES, SHORT_SINE_SERIES), x * x)
    cosine = radius * polynomial(by_precision(x, COSINE_SERIES, SHORT_COSINE_SERIES), x * x)
    return where(upper, sine, cosine), where(upper, cosine, sine)


@inline
def normal_pair(bits: Bits, squared: Lanes) -> tuple[Lanes, Lanes]:
    """Two normal variates, from `squared_radius(bits)` and an angle in the low 24 bits."""
    radius = from_bits(to_bits(sqrt(squared)) ^ (bits << 63))
    return _rotated(radius, from_bits(((bits << 40) >> 12) | ONE_BITS))  # its last bit is the sign above


@inline
def fill_normals(tile: Tile, g: int, count: int, stream: Any, replicate: Bits) -> None:
    """Standard normals in the first rows of one group. Up to three more rows are overwritten."""
    for i in range(0, count, 4):
        left, right = random_bits(stream, replicate, i // 4)
        store(tile, g, i, from_bits(left))
        store(tile, g, i + 2, from_bits(right))
    for i in range(0, count, 2 * TOGETHER):
        store(tile, g, rows(i + 1), squared_radius(to_bits(load(tile, g, rows(i)))))
    for i in range(0, count, 2 * TOGETHER):
        a, b = normal_pair(to_bits(load(tile, g, rows(i))), load(tile, g, rows(i + 1)))
        store(tile, g, rows(i), a)
        store(tile, g, rows(i + 1), b)


@inline
def fill_short_normals(tile: Tile, g: Group, count: int, stream: Any, replicate: Bits) -> None:
    """Do the same from half as many random bits. Up to seven more rows are overwritten.

    A pair takes the middle of one of 2^20 radii and 2^12 angles, which leaves its variance 3e-7 short.
    """
    for i in range(0, count, 8):
        words = random_words(stream, replicate, i // 8)
        for k in range(4):
            store(tile, g, i + 2 * k, fma(low_word(words[k] & 0xFFFFF000), 2.0**-31, 2.0**-21))
            store(tile, g, i + 2 * k + 1, fma(low_word(words[k] << 20), 2.0**-30, 2.0**-12))
    for i in range(0, count, 2):
        store(tile, g, i, sqrt(-log_normal(load(tile, g, i))))
    for i in range(0, count, 2):
        radius, turn = load(tile, g, i), load(tile, g, i + 1)
        a, b = _rotated(where(turn < 1.0, -radius, radius), where(turn < 1.0, turn + 1.0, turn))
        store(tile, g, i, a)
        store(tile, g, i + 1, b)
