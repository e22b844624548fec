"""CPU time for 10 million symbols, beside plain Python on the same data."""

import time
import zlib
from collections import Counter, OrderedDict

import numpy as np

import sojourn_sequences as sq

N = 10_000_000


def timed(task):
    start = time.process_time()
    found = task()
    return time.process_time() - start, found


def ordered_dict(words, top):
    stack, hits = OrderedDict.fromkeys(range(top - 1, -1, -1)), 0
    for word in words:
        if word in stack:
            hits += 1
            stack.move_to_end(word)
        else:
            stack.popitem(last=False)
            stack[word] = None
    return hits


def main():
    rng = np.random.default_rng(1)
    text = rng.choice(np.frombuffer(b"ACGT", np.uint8), N).tobytes().decode()
    stream, bits = rng.bytes(2 * N), sq.Symbols.of(rng.integers(2, size=N))
    sq.book_stack_test(stream[:1000])  # compiles, and imports

    ours, counts = timed(lambda: sq.count_contexts(text, order=5))
    theirs, counter = timed(lambda: Counter(text[i : i + 6] for i in range(N - 5)))
    assert counts.counts[0, 0] == counter["AAAAAA"]
    print(f"count-contexts, order 5: {ours:.2f} s; Counter takes {theirs / ours:.1f} times that")

    ours, test = timed(lambda: sq.book_stack_test(stream, word_bits=16))
    theirs, hits = timed(lambda: ordered_dict(np.frombuffer(stream, ">u2").tolist(), 256))
    assert test.details["hits"] == [hits]
    print(
        f"book-stack-test, 16 bits: {ours:.2f} s; OrderedDict takes {theirs / ours:.1f} times that"
    )

    for name, task in {
        "adaptive-chi-square-test": lambda: sq.adaptive_chi_square_test(stream, word_bits=16),
        "conditional-order-test": lambda: sq.conditional_order_test(bits),
        "compression-test": lambda: sq.compression_test(bits),
        "compression-test, zlib": lambda: sq.compression_test(bits, coders=["zlib"]),
        "zlib alone": lambda: zlib.compress(np.packbits(bits.joined()).tobytes()),
        "partition-markov, order 5": lambda: sq.partition_markov(text, order=5),
    }.items():
        print(f"{name}: {timed(task)[0]:.2f} s")


if __name__ == "__main__":
    main()
