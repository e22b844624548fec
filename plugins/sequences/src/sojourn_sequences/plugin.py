"""What this plugin offers."""

import sojourn as sj

PARTITIONS = "García and González-López (2015). Markov Partition Models for Epstein Barr Virus."
SOURCES = (
    "García and González-López (2015). Optimal Partition of Markov Models and Automatic "
    "Classification of Languages."
)
CONDITIONAL = (
    "Maltsew and Kharin (2011). Statistical Analysis of Markov Chains of Conditional Order."
)
PERIODIC = (
    "Kargapolova, Saveliev and Ogorodnikov (2011). Modeling of Nonstationary Processes with "
    "Periodic Properties on Basis of Markov Chains."
)
BANS = "Grusho, Grusho and Timonina (2015). Quality of Tests Defined by Bans."
UNIVERSAL = (
    "Pristavka and Ryabko (2011). Practical Application of Forecasting Method Based on "
    "Universal Measure."
)
COMPRESSION = "Nechta and Fionov (2011). Applying Statistical Methods to Text Steganography."
STACK = "Lysyak (2011). Gradient Statistical Attack at Block Cipher RC6."


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "attribute-source",
            "sojourn_sequences.compression:attribute_source",
            "Find which reference a sequence resembles, by compression.",
            references=COMPRESSION,
            example="examples/unknown.fasta --references examples/strains.fasta",
        ),
        sj.Method(
            "text-features",
            "sojourn_sequences.texts:text_features",
            "Measure texts by their words and letters, for a classifier.",
            references=COMPRESSION,
            example="examples/remarks.csv --label author --letters aet",
        ),
        sj.Method(
            "code-rises",
            "sojourn_sequences.signals:code_rises",
            "Turn real series into symbols that say which channels rise.",
            references=SOURCES,
            example="examples/load.csv --column load",
        ),
        sj.Method(
            "conditional-order-law",
            "sojourn_sequences.conditional:conditional_order_law",
            "Find the long run of a chain of conditional order.",
            references=CONDITIONAL,
            example="examples/conditional.toml",
        ),
        sj.Method(
            "conditional-order-markov",
            "sojourn_sequences.conditional_fit:conditional_order_markov",
            "Fit a small Markov model with a deep memory.",
            references=CONDITIONAL,
            example="examples/deep.txt --max-lag 6",
        ),
        sj.Method(
            "count-contexts",
            "sojourn_sequences.counting:count_contexts",
            "Count each symbol after each context.",
            references=PARTITIONS,
            example="examples/deep.txt --order 2",
        ),
        sj.Method(
            "group-sources",
            "sojourn_sequences.grouping:group_sources",
            "Find which sources of sequences follow the same law.",
            references=SOURCES,
            example="examples/strains.fasta",
        ),
        sj.Method(
            "learn-bans",
            "sojourn_sequences.bans:learn_bans",
            "Ban the words that normal data never show; count false alarms.",
            references=BANS,
            example="examples/events.txt --unit words",
        ),
        sj.Method(
            "markov-distances",
            "sojourn_sequences.distances:markov_distances",
            "Measure distances between sequences, and draw their tree.",
            references=PARTITIONS,
            example="examples/strains.fasta --order 1",
        ),
        sj.Method(
            "next-symbol",
            "sojourn_sequences.next_symbols:next_symbol",
            "Forecast the next symbols, with no model or order to choose.",
            references=UNIVERSAL,
            example="examples/deep.txt",
        ),
        sj.Method(
            "partition-markov",
            "sojourn_sequences.partitions:partition_markov",
            "Fit the smallest Markov model, by merging contexts that agree.",
            references=PARTITIONS,
            example="examples/deep.txt --max-order 5",
        ),
        sj.Method(
            "periodic-markov",
            "sojourn_sequences.periodic_fit:periodic_markov",
            "Fit a chain with a daily or seasonal cycle, and its run lengths.",
            references=PERIODIC,
            example="examples/load.csv --threshold 55 --period 4",
        ),
        sj.Method(
            "periodic-runs",
            "sojourn_sequences.periodic:periodic_runs",
            "Find the limit cycle and run lengths of a periodic chain.",
            references=PERIODIC,
            example="examples/periodic.toml",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "adaptive-chi-square-test",
            "sojourn_sequences.randomness:adaptive_chi_square_test",
            "Test bits for randomness by whether frequent words recur.",
            references=STACK,
            example="examples/biased.bin --word-bits 8",
        ),
        sj.Method(
            "ban-detection",
            "sojourn_sequences.detection:ban_detection",
            "Find whether, and how soon, bans must catch a fault.",
            references=BANS,
            example="examples/normal.toml --faults examples/fault.toml",
        ),
        sj.Method(
            "ban-test",
            "sojourn_sequences.bans:ban_test",
            "Watch a stream for what is impossible, with no false alarms.",
            references=BANS,
            example="examples/events.txt --unit words --normal examples/normal.toml",
        ),
        sj.Method(
            "book-stack-scan",
            "sojourn_sequences.randomness:book_stack_scan",
            "Run the book-stack test at several word lengths.",
            references=STACK,
            example="examples/biased.bin",
        ),
        sj.Method(
            "book-stack-survey",
            "sojourn_sequences.surveys:book_stack_survey",
            "Test many outputs of a random generator together.",
            references=STACK,
            example="examples/biased.bin examples/fair.bin --word-bits 8 --top 16",
        ),
        sj.Method(
            "book-stack-test",
            "sojourn_sequences.randomness:book_stack_test",
            "Test bits for randomness by how soon words come again.",
            references=STACK,
            example="examples/biased.bin --word-bits 8",
        ),
        sj.Method(
            "compare-prefixes",
            "sojourn_sequences.prefixes:compare_prefixes",
            "Find by brute force how soon a fault must break a rule.",
            references=BANS,
            example="--normal 'total <= 2 + length / 2' --fault 'last == 1 or length % 4 == 1' "
            "--alphabet 0,1",
        ),
        sj.Method(
            "compression-test",
            "sojourn_sequences.compression:compression_test",
            "Test randomness, independence or an order, by compression.",
            references=COMPRESSION,
            example="examples/deep.txt --order 1",
        ),
        sj.Method(
            "conditional-order-test",
            "sojourn_sequences.conditional_fit:conditional_order_test",
            "Test randomness against dependence on far earlier symbols.",
            references=CONDITIONAL,
            example="examples/deep.txt --base 2 --replicates 199",
        ),
        sj.Method(
            "corpus-test",
            "sojourn_sequences.compression:corpus_test",
            "Test whether a sequence is like a normal corpus.",
            references=COMPRESSION,
            example="examples/odd.txt --normal examples/deep.txt --max-order 4",
        ),
        sj.Method(
            "survey-generator",
            "sojourn_sequences.surveys:survey_generator",
            "Test a named random generator from many starting states.",
            references=STACK,
            example="--generator randu --settings 3000,30000 --word-bits 24 --top 4096 "
            "--replicates 20",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "simulate-symbols",
            "sojourn_sequences.simulation:simulate_symbols",
            "Simulate symbols from a Markov model, stated or fitted.",
            references=(CONDITIONAL, PARTITIONS, PERIODIC),
            example="examples/conditional.toml --length 20",
        ),
    ]


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    home, symbols, text = "sojourn_sequences.readers", "sojourn_sequences:Symbols", "builtins:str"
    fasta = (".fasta", ".fa", ".fna", ".faa", ".fas")
    tables = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")
    return [
        sj.Reader("symbol-text", f"{home}:read_text", symbols, reads=text),
        sj.Reader("fasta", f"{home}:read_fasta", symbols, fasta, reads=text),
        sj.Reader("symbol-table", f"{home}:read_table", symbols, tables, reads="pandas:DataFrame"),
        sj.Reader("symbol-bits", f"{home}:read_binary", symbols, ".bin"),
        sj.Reader("bits", "sojourn_sequences.bits:read_bits", "sojourn_sequences:Bits"),
        sj.Reader(
            "symbol-model",
            "sojourn_sequences.simulation:read_symbol_model",
            "sojourn_sequences:SymbolModel",
            (".toml", ".json"),
        ),
    ]
