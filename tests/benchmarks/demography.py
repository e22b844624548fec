"""Times mortality fits beside statsmodels and scipy, and projections beside a plain loop."""

import random
from functools import partial
from time import process_time
from timeit import repeat

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import sojourn as sj
import sojourn_demography as sd


def compare(name, ours, theirs):
    a, b = (min(repeat(f, number=1, repeat=3, timer=process_time)) for f in (ours, theirs))
    print(f"{name}: {a:.3f} s, peer {b:.3f} s, ratio {b / a:.2f}", flush=True)


def one_by_one(replicates, years=20, mortality=0.1, breeding=0.34):
    """The default calendar, with one class, litters of two and constant rates."""
    total = 0
    for _ in range(replicates):
        herd = [{"age": 5, "female": i % 2, "mother": None} for i in range(40)]
        for _ in range(years):
            for animal in herd:
                animal["age"] += 1
                if animal["age"] > 2:
                    animal["mother"] = None
            busy = {id(animal["mother"]) for animal in herd}
            herd += [
                {"age": 0.5, "female": random.random() < 0.5, "mother": animal}
                for animal in herd
                if animal["female"] and animal["age"] > 3 and id(animal) not in busy
                if random.random() < breeding
                for _ in range(2)
            ]
            lived = {id(animal) for animal in herd if random.random() >= mortality} | {id(None)}
            herd = [a for a in herd if id(a) in lived and id(a["mother"]) in lived]
        total += len(herd)
    return total / replicates


rng, ages = np.random.default_rng(0), np.arange(30, 100)
law = sj.load("gompertz")(rate=5e-5, growth=0.085)
deaths = rng.binomial(50_000, 1 - law.sf(ages + 1) / law.sf(ages))
table = pd.DataFrame({"age": ages, "population": 50_000, "deaths": deaths})
link = sm.families.Binomial(sm.families.links.CLogLog())
compare(
    "Gompertz on 70 ages; statsmodels' GLM",
    partial(sd.mortality_laws, table, families=["gompertz"]),
    lambda: sm.GLM(np.c_[deaths, 50_000 - deaths], sm.add_constant(ages), link).fit(),
)

lives = law.sample(100_000, rng)
time, event = lives.clip(max=90), lives < 90
compare(
    "Gompertz on 100,000 censored lives; scipy's fit",
    partial(sd.individual_mortality, sj.Lifetimes(time, event), families=["gompertz"]),
    partial(stats.gompertz.fit, stats.CensoredData.right_censored(time, ~event), floc=0, scale=10),
)

animals = [sd.Animals(sex, 5, 20) for sex in ("female", "male")]
model = sd.Population([sd.AgeClass("all", 0, sd.Rate(0.1))], animals, [0, 1], sd.Rate(0.34))
project = partial(sd.population_projection, model, rng=0)
compare("1,000 futures of 40 animals; a loop", project, partial(one_by_one, 1000))
print(f"final mean {project().outcomes[0].years['mean'][-1]:.1f}, loop {one_by_one(1000):.1f}")
