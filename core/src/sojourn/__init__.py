"""Sojourn: applied stochastic modelling. This is the core; the methods are in plugins."""

from typing import TYPE_CHECKING

from ._lazy import lazy_exports as lazy_exports

if TYPE_CHECKING:
    from ._adapters import (
        DistributionLike as DistributionLike,
        FamilyLike as FamilyLike,
        as_distribution as as_distribution,
        as_family as as_family,
    )
    from ._arrays import (
        Array as Array,
        Integers as Integers,
        Mask as Mask,
        Seed as Seed,
        as_array as as_array,
        check_choice as check_choice,
        check_count as check_count,
        check_fraction as check_fraction,
        check_positive as check_positive,
        floats as floats,
        log1mexp as log1mexp,
    )
    from ._cli.app import run as run
    from ._cli.entry import main as main
    from ._cli.running import check_command as check_command
    from ._coefficients import (
        Coefficients as Coefficients,
        check_rank as check_rank,
        check_separation as check_separation,
    )
    from ._columns import (
        cell_place as cell_place,
        find_column as find_column,
        numeric_column as numeric_column,
    )
    from ._design import Design as Design
    from ._distribution import Discrete as Discrete, Distribution as Distribution
    from ._document import Document as Document
    from ._errors import (
        ComputationError as ComputationError,
        InputError as InputError,
        NotApplicable as NotApplicable,
        SojournError as SojournError,
        SojournWarning as SojournWarning,
        WorkerError as WorkerError,
        suggest as suggest,
    )
    from ._family import Derivatives as Derivatives, Family as Family
    from ._fit import Fit as Fit, batched as batched, fit as fit
    from ._formulas import Formula as Formula
    from ._hooks import hookimpl as hookimpl
    from ._inspections import Inspections as Inspections
    from ._lifetimes import Lifetimes as Lifetimes, Source as Source
    from ._likelihood import Likelihood as Likelihood, log_probability as log_probability
    from ._maximise import Estimates as Estimates, Status as Status, maximise as maximise
    from ._member import Member as Member
    from ._parallel import parallel as parallel, progress as progress
    from ._parameters import Parameter as Parameter
    from ._plain import UNSTORED as UNSTORED, plain as plain
    from ._plans import (
        Complete as Complete,
        Plan as Plan,
        Progressive as Progressive,
        Random as Random,
        TypeI as TypeI,
        TypeII as TypeII,
    )
    from ._reading import read as read
    from ._records import (
        Command as Command,
        Method as Method,
        Option as Option,
        Reader as Reader,
        Variables as Variables,
        Writer as Writer,
    )
    from ._registry import (
        Entry as Entry,
        Plugin as Plugin,
        Registry as Registry,
        load as load,
        methods as methods,
        registry as registry,
        use as use,
    )
    from ._replicate import replicate as replicate, seed_sequence as seed_sequence
    from ._result import Plot as Plot, Result as Result
    from ._rows import (
        Missing as Missing,
        complete_rows as complete_rows,
        label_column as label_column,
        row_numbers as row_numbers,
    )
    from ._samples import Samples as Samples
    from ._significance import (
        TestResult as TestResult,
        block_size as block_size,
        goodness_of_fit as goodness_of_fit,
        refit_tests as refit_tests,
        refitted as refitted,
        simulated_tests as simulated_tests,
    )
    from ._starts import thin as thin
    from ._tables import (
        Table as Table,
        format_table as format_table,
        format_value as format_value,
        paragraph as paragraph,
    )
    from ._tally import Tally as Tally
    from ._writing import write as write
else:
    __getattr__, __dir__ = lazy_exports(__name__)
