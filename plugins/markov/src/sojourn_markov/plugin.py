"""What this plugin offers."""

import sojourn as sj


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        sj.Method(
            "markov-chain",
            "sojourn_markov.chains:markov_chain",
            "Long-run, transient and first-passage figures of a Markov chain.",
            example="examples/pair.csv --failed down --at 100,10000",
        ),
    ]


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader(
            "chain",
            "sojourn_markov.chains:read_chain",
            "sojourn_markov:Chain",
            reads="pandas:DataFrame",
        ),
    ]
