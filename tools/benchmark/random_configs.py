"""Seeded random configs, and a simple model of the time that they should take on one core."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

from .bench import Config, sites_of
from .speed import RIVIERA
from .wide_rules import mixture

START_UP = 0.04
"""Seconds."""


def log_uniform(draw: Random, least: float, most: float) -> int:
    return round(math.exp(draw.uniform(math.log(least), math.log(max(least, most)))))


def random_rate(draw: Random) -> float:
    return draw.choice([1, 1, 2, 0.3, 0.01, 50])


def random_pattern(draw: Random) -> Config:
    """A move that needs some sites empty, and fills some of those."""
    needs = "o" + "".join(draw.choice("oo.") for _ in range(log_uniform(draw, 1, 12) - 1))
    fills = "x" + "".join(draw.choice("xo") if site == "o" else site for site in needs[1:])
    return {"from": needs, "to": fills, "rate": random_rate(draw)}


def on_a_chain(draw: Random) -> Config:
    lengths = {log_uniform(draw, 1, 65) for _ in range(log_uniform(draw, 2, 16))}
    model = draw.choice([
        draw.choice(["cic", "glauber", "kawasaki"]), RIVIERA, {"rods": log_uniform(draw, 1, 65)},
        {"blockade": log_uniform(draw, 1, 32)},
        mixture((k, random_rate(draw)) for k in sorted(lengths)),
        {"moves": [random_pattern(draw) for _ in range(draw.randint(1, 4))]}])
    return {"model": model, "p": draw.choice([1, 1, 0.99, 0.9, 0.5, 0.3])}


def on_a_lattice(draw: Random) -> Config:
    lattice = draw.choice(["square", "triangular"])
    rods = mixture((k, random_rate(draw)) for k in draw.sample(range(1, 7), 2))
    model = draw.choice([{"rods": log_uniform(draw, 1, 32)}, {"blockade": log_uniform(draw, 1, 6)},
                         {"squares" if lattice == "square" else "rods": log_uniform(draw, 2, 16)},
                         {**rods, "orientations": "all"}])
    return {"model": model, "lattice": lattice, "p": draw.choice([1, 1, 0.95, 0.6])}


def by_events(draw: Random) -> Config:
    until = log_uniform(draw, 1, 1000)
    if draw.random() < 0.5:
        return {"model": draw.choice(["cic", "glauber", "kawasaki"]), "until": until,
                "temperature": draw.choice([0.4, 1, 3])}
    k = log_uniform(draw, 1, 8)
    moves = [{"from": "o" * k, "to": "x" * k}, {"from": "x" * k, "to": "o" * k, "rate": 0.1}]
    if draw.random() < 0.5:
        return {"model": {"moves": moves}, "until": until}
    return {"model": {"moves": moves, "orientations": "all"}, "until": until,
            "lattice": draw.choice(["square", "triangular"])}


def named_model(draw: Random) -> Config:
    lattice = draw.choice(["chain", "square", "square", "triangular"])
    warm = {"temperature": draw.choice([0.3, 0.5, 1, 3]),
            "initial": draw.choice(["random", "equilibrium"])}
    ising = {"temperature": draw.choice([0, 0.5, 1.5, 2.3, 3.6, 10])}
    models: dict[str, Config] = {
        "ising": {**ising, "parameters": {"field": draw.choice([0, 0, 0.1])}},
        "ising-metropolis": ising, "ising-exchange": ising, "voter": {}, "east": warm,
        "fredrickson-andersen": {**warm, "parameters": {"facilitation": draw.choice([1, 2])}},
        "kob-andersen": {"p": draw.choice([0.15, 0.3, 0.6])},
        "contact": {"parameters": {"infection": draw.choice([1, 1.65, 3.3, 10])},
                    "initial": draw.choice(["random", "random", "seed"])},
        "exclusion": {"parameters": {"backward": draw.choice([0, 0.5, 1])},
                      "p": draw.choice([0.02, 0.5, 0.9])},
    }
    name = draw.choice(sorted(models))
    return {"model": name, **models[name], "until": log_uniform(draw, 1, 1000),
            **({} if lattice == "chain" else {"lattice": lattice})}


def random_measure(draw: Random, config: Config) -> Config:
    options = {
        "per_sample": True, "configurations": True, "jamming_time": True,
        "times": {"from": 0.1, "to": 1, "per_decade": log_uniform(draw, 1, 20)},
        "correlations": log_uniform(draw, 1, 100), "clusters": log_uniform(draw, 1, 100),
        "blocks": [4, 8], "number_variance": [1, 4, 10],
    }
    if "lattice" in config and "until" not in config:
        options["percolation"] = True
    return {key: value for key, value in options.items() if draw.random() < 0.2}


def move_sizes(config: Config) -> list[int]:
    """The sites that each kind of move reads."""
    model = config["model"]
    axes = {"square": 2, "triangular": 3}.get(config.get("lattice", ""), 1)
    if isinstance(model, str):
        return [3 if model == "kawasaki" else 2] * axes
    if "moves" in model:
        return [len(move["from"]) for move in model["moves"]] * axes
    if "rods" in model:
        return [model["rods"]] * axes
    return [(model.get("squares") or 2 * model["blockade"] + 1) ** min(axes, 2)]


def seconds_per_site(config: Config) -> float:
    """The model of a direct run: a price for each thing that the config asks for."""
    measure = config.get("measure", {})
    nanoseconds = 0.1 * sum(min(size, 16) for size in move_sizes(config))
    if isinstance(config["model"], dict):
        rates = {move.get("rate") for move in config["model"].get("moves", [{}])}
        nanoseconds *= min(len(rates), 2)
    if "lattice" in config:
        nanoseconds *= 3
    if "until" in config:
        nanoseconds = 40 + 4 * len(move_sizes(config)) * config["until"]
    times = measure["times"]["per_decade"] + 1 if "times" in measure else 0
    counts = 2 * measure.get("correlations", 0) + min(measure.get("clusters", 0), 16)
    nanoseconds += 0.003 * counts * (times + 1) + 0.05 * times + 0.2 * len(measure)
    return float(1e-9 * (nanoseconds + 60 * measure.get("percolation", 0)))


def modelled_seconds(config: Config) -> float:
    if config.get("method") == "rare-events":
        return float(START_UP + 3e-6 * config["replicas"] * config["sites"] ** 2)
    samples = config["samples"] if config.get("measure") else 0
    return float(START_UP + seconds_per_site(config) * sites_of(config) + 5e-8 * samples)


def direct(dynamics: Callable[[Random], Config], draw: Random, seconds: float) -> Config:
    config: Config = {**dynamics(draw), "boundary": draw.choice(["open", "periodic"])}
    config["measure"] = random_measure(draw, config)
    sites = seconds / seconds_per_site(config)
    if "until" not in config and "percolation" not in config["measure"] and draw.random() < 0.15:
        config["tapping"] = {"flip_probability": draw.choice([0.01, 0.1, 0.5]), "cycles": 3}
        sites /= 4
    if "lattice" in config:
        config["width"] = log_uniform(draw, 32, math.sqrt(sites))
        config["length"] = log_uniform(draw, 32, sites / config["width"])
    else:
        config["sites"] = log_uniform(draw, 30, sites)
    per_sample = modelled_seconds({**config, "samples": 1}) - START_UP
    config["samples"] = max(round(seconds / per_sample), 1)
    if dynamics is named_model and config["samples"] >= 64 and draw.random() < 0.3:
        config["shared_clocks"] = 64 if config["samples"] < 512 else 512
    return config


def random_config(seed: int, seconds: float) -> tuple[str, Config]:
    """The name of its family, and a config that should take about so long."""
    draw = Random(seed)
    if seed % 20 == 19:
        return "rare events", {
            "model": draw.choice(["cic", "glauber", "kawasaki", {"rods": 3}]),
            "p": draw.choice([0.3, 0.5, 0.9]), "method": "rare-events", "replicas": 8,
            "sites": round(math.sqrt(seconds / 8 / 3e-6))}
    family, dynamics = [("named models", named_model), ("chains", on_a_chain),
                        ("lattices", on_a_lattice), ("events", by_events),
                        ("chains", on_a_chain)][seed % 5]
    return family, direct(dynamics, draw, seconds)


def enlarged(config: Config) -> Config:
    """A larger system, and work for far longer than anyone waits for a signal to be obeyed."""
    if config.get("method") == "rare-events":
        return {**config, "sites": 10 * config["sites"]}
    side = "length" if "lattice" in config else "sites"
    kept_whole = "until" in config or "percolation" in config["measure"]
    room = (3e7 if kept_whole else 1e9) / (config[side] * config.get("width", 1))
    larger = {**config, side: int(config[side] * max(min(room, 100), 1))}
    if "until" in config:
        larger["until"] = 100 * config["until"]
    return larger
