"""Time queue and loss-network events beside SimPy: uv run --with simpy python THIS_FILE."""

import random
import time

import simpy

from sojourn_queues import (
    District,
    DrivingModel,
    JobClass,
    Network,
    Station,
    kinetic_traffic,
    loss_network,
    simulate_queue,
)

LAW = "exponential(scale=1)"
STATION = Station({name: JobClass(rate=0.25, service=LAW, readjustment=0.1) for name in "abc"})
NETWORK = Network(
    stays={"bed": LAW},
    levels={"any": ["bed"]},
    sites={f"s{i}": {"bed": 10} for i in range(10)},
    districts={
        f"d{j}": District({"any": 9}, {f"s{i}": abs(i - j) for i in range(10)}) for j in range(10)
    },
)


def queue(services):
    return simulate_queue(STATION, policy="a>b>c", services=services, warm_up=0, rng=1).events


def network(horizon):
    rate, _, lost = loss_network(NETWORK, horizon=horizon, warm_up=0, rng=1).overall["estimate"]
    return 20 * horizon * rate * (2 - lost)


def cars(horizon):
    kinetic_traffic(DrivingModel(density=0.025, response="follow"), at=[horizon], rng=1)
    return 200 * 40 * horizon / 2.5


def simpy_queue(horizon):
    env, events = simpy.Environment(), [0]
    server = simpy.PriorityResource(env)

    def job(priority):
        with server.request(priority) as turn:
            yield turn
            yield env.timeout(random.expovariate(1))
            yield env.timeout(0.1)
        events[0] += 3

    def source(priority):
        while True:
            yield env.timeout(random.expovariate(0.25))
            env.process(job(priority))

    for priority in range(3):
        env.process(source(priority))
    env.run(horizon)
    return events[0]


def rate(work, size):
    work(100)  # compiles, or loads what was compiled
    start = time.process_time()
    return work(size) / (time.process_time() - start)


if __name__ == "__main__":
    peer = rate(simpy_queue, 30_000)
    print(f"SimPy, priority queue: {peer:.2g} events/s")
    ours = rate(queue, 100_000)
    print(f"simulate_queue: {ours:.2g} events/s, {ours / peer:.0f}x SimPy")
    print(f"loss_network: {rate(network, 1000):.2g} events/s")
    print(f"kinetic_traffic: {rate(cars, 500):.2g} interactions/s")
