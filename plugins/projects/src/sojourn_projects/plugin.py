"""What this plugin offers."""

import sojourn as sj

CONTROL = (
    "Greenberg and Golenko-Ginzburg (2010). Upon Scheduling and Controlling Large-Scale Stochastic "
    "Network Projects."
)
BETA = (
    "Greenberg and Golenko-Ginzburg (2010). Implementing Beta-Distribution in Project Management."
)
BUDGET = (
    "Ben-Yair, Swid, Golenko-Ginzburg and Grechko (2010). Resource Reallocation Models for "
    "Deterministic Network Construction Projects."
)
TABLE, PROJECT = "pandas:DataFrame", "sojourn_projects:Project"
SPEEDS = (
    "--target 100 --due 100 --min-gap 5 --speeds 'pert(optimistic=0.6, likely=1, pessimistic=1.3)' "
    "--speeds 'pert(optimistic=0.8, likely=1.2, pessimistic=1.5)' "
    "--speeds 'pert(optimistic=1.1, likely=1.5, pessimistic=1.9)'"
)


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader(
            "psplib",
            "sojourn_projects.project:read_psplib",
            PROJECT,
            (".sm", ".mm"),
            reads="builtins:str",
        ),
        sj.Reader("activities", "sojourn_projects.project:read_activities", PROJECT, reads=TABLE),
        sj.Reader(
            "activity-modes",
            "sojourn_projects.modes:read_modes",
            "sojourn_projects:ModeTable",
            reads=TABLE,
        ),
    ]


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "pert",
            "sojourn_projects.pert:Pert",
            "A duration from optimistic, likely and pessimistic estimates.",
            tags={"not-lifetime"},
            references=BETA,
            example="--optimistic 2 --likely 5 --pessimistic 14",
        )
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "three-point-estimates",
            "sojourn_projects.pert:three_point_estimates",
            "Turn three-point estimates into beta laws and their moments.",
            references=BETA,
            example="examples/overhaul.csv",
        ),
        sj.Method(
            "fit-delay-model",
            "sojourn_projects.delays:fit_delay_model",
            "Fit the chance and contagion of breaks to counts of them.",
            references=BETA,
            example="0,1,1,2,3,3,4,6,7,9 --periods 12",
        ),
        sj.Method(
            "fit-duration-beta",
            "sojourn_projects.delays:fit_duration_beta",
            "Fit a beta law to durations that have known bounds.",
            references=BETA,
            example="3.1,4.4,5,5.2,6.3,7.1,8.8,10.4 --low 2 --high 14",
        ),
    ]


@sj.hookimpl
def sojourn_graph_algorithms() -> list[sj.Method]:
    return [
        sj.Method(
            "critical-path",
            "sojourn_projects.schedule:critical_path",
            "Find the early and late times and the floats of activities.",
            references=BUDGET,
            example="examples/overhaul.csv",
        ),
        sj.Method(
            "aggregate-project",
            "sojourn_projects.aggregation:aggregate_project",
            "Reduce a project to a small network of fragments.",
            references=CONTROL,
            example="examples/overhaul.csv",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "simulate-project",
            "sojourn_projects.completion:simulate_project",
            "Find when a project will finish, and which activities decide it.",
            references=CONTROL,
            example="examples/overhaul.csv --due 30",
        ),
        sj.Method(
            "delay-model",
            "sojourn_projects.delays:delay_model",
            "Find the duration of work in which breaks breed more breaks.",
            references=BETA,
            example="--periods 4 --chance 0.4 --contagion 0.2 --low 10 --high 18",
        ),
        sj.Method(
            "simulate-project-control",
            "sojourn_projects.control:simulate_project_control",
            "Try a rule for inspecting work and setting its speed.",
            references=CONTROL,
            example=SPEEDS,
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "plan-project-inspection",
            "sojourn_projects.control:plan_project_inspection",
            "Choose the slowest adequate speed and the next inspection date.",
            references=CONTROL,
            example=f"{SPEEDS} --time 40 --volume 42",
        ),
        sj.Method(
            "time-cost",
            "sojourn_projects.tradeoff:time_cost",
            "Find the cheapest plan for a date, or the fastest for a budget.",
            references=BUDGET,
            example="examples/modes.csv --due 9",
        ),
        sj.Method(
            "time-cost-curve",
            "sojourn_projects.tradeoff:time_cost_curve",
            "Find the least cost of every project duration.",
            references=BUDGET,
            example="examples/modes.csv",
        ),
        sj.Method(
            "portfolio-budget",
            "sojourn_projects.portfolio:portfolio_budget",
            "Budget several projects for their dates, or re-plan them.",
            references=BUDGET,
            example="examples/portfolio.csv --time 3",
        ),
    ]
