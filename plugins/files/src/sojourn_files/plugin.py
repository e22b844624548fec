"""What this plugin offers."""

import sojourn as sj

TABLE = "pandas:DataFrame"


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader("table", "sojourn_files.tables:read_table", TABLE),
        sj.Reader(
            "lifetimes", "sojourn_files.lifetimes:read_lifetimes", "sojourn:Lifetimes", reads=TABLE
        ),
        sj.Reader("array", "sojourn_files.columns:read_array", "numpy:ndarray", reads=TABLE),
        sj.Reader("text", "sojourn_files.text:read_text", "builtins:str"),
        sj.Reader(
            "settings", "sojourn_files.models:read_settings", "builtins:dict", (".toml", ".json")
        ),
        sj.Reader(
            "model", "sojourn_files.models:read_model", "builtins:object", (".toml", ".json")
        ),
    ]


@sj.hookimpl
def sojourn_writers() -> list[sj.Writer]:
    return [
        sj.Writer("csv", "sojourn_files.writers:write_csv", ".csv"),
        sj.Writer("npy", "sojourn_files.writers:write_array", ".npy"),
    ]
