"""Models and tests for sequences of symbols."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .bans import (
        BanAlarms as BanAlarms,
        BanMonitor as BanMonitor,
        LearntBans as LearntBans,
        ban_test as ban_test,
        learn_bans as learn_bans,
    )
    from .bits import Bits as Bits, counter_stream as counter_stream
    from .clock import (
        DateOrder as DateOrder,
        time_column as time_column,
        time_steps as time_steps,
        time_values as time_values,
    )
    from .coders import code_length as code_length
    from .compression import (
        Attribution as Attribution,
        attribute_source as attribute_source,
        compression_test as compression_test,
        corpus_test as corpus_test,
    )
    from .conditional import (
        ConditionalOrderChain as ConditionalOrderChain,
        ConditionalOrderLaw as ConditionalOrderLaw,
        conditional_order_law as conditional_order_law,
    )
    from .conditional_fit import (
        ConditionalOrderFit as ConditionalOrderFit,
        conditional_order_markov as conditional_order_markov,
        conditional_order_test as conditional_order_test,
    )
    from .counting import ContextCounts as ContextCounts, count_contexts as count_contexts
    from .densities import BinnedDensity as BinnedDensity, UniversalDensity as UniversalDensity
    from .detection import (
        BanAnalysis as BanAnalysis,
        Detection as Detection,
        ban_detection as ban_detection,
    )
    from .distances import (
        ModelDistances as ModelDistances,
        markov_distances as markov_distances,
        model_divergence as model_divergence,
    )
    from .grouping import SourceGroups as SourceGroups, group_sources as group_sources
    from .next_symbols import (
        SymbolForecast as SymbolForecast,
        SymbolForecaster as SymbolForecaster,
        next_symbol as next_symbol,
    )
    from .partitions import PartitionModel as PartitionModel, partition_markov as partition_markov
    from .periodic import (
        PeriodicChain as PeriodicChain,
        PeriodicRuns as PeriodicRuns,
        periodic_runs as periodic_runs,
    )
    from .periodic_fit import PeriodicFit as PeriodicFit, periodic_markov as periodic_markov
    from .prefixes import compare_prefixes as compare_prefixes
    from .randomness import (
        BookStack as BookStack,
        adaptive_chi_square_test as adaptive_chi_square_test,
        book_stack_scan as book_stack_scan,
        book_stack_test as book_stack_test,
    )
    from .readers import translate_codons as translate_codons
    from .runs import RunLength as RunLength
    from .signals import (
        RiseSymbols as RiseSymbols,
        band_energies as band_energies,
        code_rises as code_rises,
    )
    from .simulation import (
        SimulatedSymbols as SimulatedSymbols,
        SymbolModel as SymbolModel,
        simulate_symbols as simulate_symbols,
    )
    from .supports import AllowedPath as AllowedPath, Support as Support
    from .surveys import (
        GeneratorSurvey as GeneratorSurvey,
        book_stack_survey as book_stack_survey,
        survey_generator as survey_generator,
    )
    from .symbols import Symbols as Symbols
    from .texts import TextFeatures as TextFeatures, text_features as text_features
else:
    __getattr__, __dir__ = lazy_exports(__name__)
