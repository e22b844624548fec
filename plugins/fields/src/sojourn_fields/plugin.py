"""What this plugin offers."""

import sojourn as sj

WAVES = (
    "Prigarin and Litvenko (2011). Numerical Simulation of the Sea Surface and Extreme Ocean Waves "
    "with Stochastic Spectral Models."
)
CLOUDS = "Prigarin (2011). Stochastic Models of Broken Clouds (A Few Simulation Examples)."
CASCADES = (
    "Soboleva and Kurochkina (2011). Effective Coefficients of Maxwell's Equations with Multiscale "
    "Isotropic Random Conductivity and Permittivity."
)
GRID = "sojourn_fields:Grid"


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader("npy-grid", "sojourn_fields.grids:read_npy", GRID, ".npy"),
        sj.Reader("table-grid", "sojourn_fields.grids:read_table", GRID, reads="numpy:ndarray"),
        sj.Reader(
            "fitted-texture",
            "sojourn_fields.texture_fit:read_fitted_texture",
            "sojourn_fields:Texture",
            ".json",
            reads="builtins:dict",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "gaussian-field",
            "sojourn_fields.gaussian:gaussian_field",
            "Draw a Gaussian field, free or through given values and slopes.",
            references=WAVES,
            example="examples/terrain.toml --replicates 4 --harmonics 500",
        ),
        sj.Method(
            "sea-surface",
            "sojourn_fields.sea:sea_surface",
            "Draw a random sea through gauge readings or a design crest.",
            references=WAVES,
            example="examples/crest.toml --replicates 4",
        ),
        sj.Method(
            "simulate-texture",
            "sojourn_fields.textures:simulate_texture",
            "Draw binary patterns, such as clouds or pores, of any size.",
            references=CLOUDS,
            example="examples/clouds.toml --shape 64,64 --replicates 10",
        ),
        sj.Method(
            "cascade-field",
            "sojourn_fields.cascade_fields:cascade_field",
            "Draw a multiscale lognormal permittivity and conductivity.",
            references=CASCADES,
            example="examples/soil.toml --shape 24,24 --spacing 0.01 --replicates 4",
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "fit-texture",
            "sojourn_fields.texture_fit:fit_texture",
            "Fit a thresholded Gaussian field to binary images.",
            references=CLOUDS,
            example="examples/clouds.csv --form exponential",
        ),
        sj.Method(
            "fit-cascade",
            "sojourn_fields.cascade_fields:fit_cascade",
            "Estimate the strength of a lognormal cascade from gridded data.",
            references=CASCADES,
            example="examples/soil.csv --smallest 0.01 --largest 0.1 --spacing 0.01",
        ),
        sj.Method(
            "effective-coefficients",
            "sojourn_fields.cascades:effective_coefficients",
            "Find the permittivity and conductivity to use on a coarse grid.",
            references=CASCADES,
            example="examples/soil.toml --cut 0.02,0.05,0.1 --frequency 1e7",
        ),
        sj.Method(
            "homogenise-grid",
            "sojourn_fields.homogenisation:homogenise_grid",
            "Solve for the effective permittivity and conductivity of a grid.",
            references=CASCADES,
            example="examples/soil.csv",
        ),
    ]
