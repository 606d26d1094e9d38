"""A master equation that shares nothing with spinjam. It follows the manual's words alone.

A site is a pair (x, y), and a state is a number whose bit x * width + y is set if that site is
empty. Every quantity is an array over all states.
"""

import itertools
import math
from collections import namedtuple

import numpy as np

STEPS = {"chain": [(1, 0), (-1, 0)],
         "square": [(1, 0), (-1, 0), (0, 1), (0, -1)],
         "triangular": [(1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)]}

# A move at one place: the sites that it changes, and its rate in each state.
Jump = namedtuple("Jump", "name sites rates")


def plus(site, step):
    return site[0] + step[0], site[1] + step[1]


class System:
    """The sites of a config, and what is seen past its open edges."""

    def __init__(self, config, beyond):
        self.steps = STEPS[config.get("lattice", "chain")]
        self.length = config.get("length", config.get("sites"))
        self.width = config.get("width", 1)
        self.wraps = [config.get(key) == "periodic" for key in ("boundary", "sides")]
        self.beyond = beyond
        self.sites = list(itertools.product(range(self.length), range(self.width)))
        self.states = np.arange(2 ** len(self.sites))

    def bit(self, site):
        """None for a site past an open edge."""
        sides = self.length, self.width
        x, y = (i % side if wraps else i for i, side, wraps in zip(site, sides, self.wraps))
        return 1 << x * self.width + y if 0 <= x < self.length and 0 <= y < self.width else None

    def spin(self, site):
        """1 if occupied, -1 if empty, and 0 if absent."""
        if self.bit(site):
            return np.where(self.states & self.bit(site), -1, 1)
        return np.full(len(self.states), {"occupied": 1, "empty": -1, "absent": 0}[self.beyond])

    def count(self, site, leaving_out=()):
        """The occupied neighbours of a site, and all of them."""
        spins = [self.spin(plus(site, step)) for step in self.steps
                 if plus(site, step) not in leaving_out]
        return sum(spin == 1 for spin in spins), sum(spin != 0 for spin in spins)

    def pairs(self):
        """Each site with each of its neighbours in the system, and the step between them."""
        return [(site, plus(site, step), step) for site in self.sites for step in self.steps
                if self.bit(plus(site, step))]

    def spin_sum(self):
        return sum(self.spin(site) for site in self.sites)

    def unlike_bonds(self):
        return sum(self.spin(a) != self.spin(b) for a, b, _ in self.pairs()) // 2

    def energy(self, coupling, field):
        bonds = len(self.pairs()) // 2 - 2 * self.unlike_bonds()
        return -coupling * bonds - field * self.spin_sum()

    def after(self, sites):
        return self.states ^ sum(self.bit(site) for site in sites)

    def start(self, initial, p):
        if initial == "seed":
            middle = self.length // 2, self.width // 2
            return math.prod(self.spin(s) == (1 if s == middle else -1) for s in self.sites) * 1.0
        return math.prod(np.where(self.spin(site) == 1, 1 - p, p) for site in self.sites) * 1.0


def heat_bath(change, temperature):
    if temperature == 0:
        return (1 - np.sign(change)) / 2
    return 1 / (1 + np.exp(change / temperature))


def metropolis(change, temperature):
    return (change <= 0) * 1.0 if temperature == 0 else np.minimum(1, np.exp(-change / temperature))


def named_jumps(system, model, temperature=None, field=0, facilitation=1, most=2, infection=None,
                **rates):
    """The nine named models. Only the exclusion process's moves have names here."""
    energy = system.energy(1, field)
    spin = system.spin

    def gain(*sites):
        return np.round(energy[system.after(sites)] - energy, 12)

    def flip(site):
        occupied = spin(site) == 1
        n, z = system.count(site)
        if model in ("ising", "ising-metropolis"):
            return (heat_bath if model == "ising" else metropolis)(gain(site), temperature)
        if model == "contact":
            return np.where(occupied, 1, infection * n / z)
        if model == "voter":
            return np.where(occupied, z - n, n) / z
        c = 1 / (1 + math.exp(1 / temperature))
        if model == "east":
            return np.where(occupied, c, 1 - c) * sum(
                spin(plus(site, up)) == -1 for up in ((1, 0), (0, 1)) if up in system.steps)
        assert model == "fredrickson-andersen"
        return np.where(occupied, c, 1 - c) * (z - n >= facilitation)

    def hop(start, end, step):
        possible = (spin(start) == 1) & (spin(end) == -1)
        if model == "exclusion":
            name = {(1, 0): "forward", (-1, 0): "backward"}.get(step, "sideways")
            return Jump(name, [start, end], possible * rates.get(name, name == "forward"))
        if model == "ising-exchange":
            return Jump(None, [start, end], possible * heat_bath(gain(start, end), temperature))
        crowd = np.maximum(system.count(start, [end])[0], system.count(end, [start])[0])
        return Jump(None, [start, end], possible & (crowd <= most))

    if model not in ("exclusion", "ising-exchange", "kob-andersen"):
        return [Jump(None, [site], flip(site)) for site in system.sites]
    ends = [Jump(name, [(x, y)], (spin((x, y)) == before) * rates[name])
            for name, x, before in (("injection", 0, -1), ("extraction", system.length - 1, 1))
            if name in rates for y in range(system.width)]
    return [hop(*pair) for pair in system.pairs()] + ends


def letters(pattern):
    """The spins that a pattern names, by their places, in the order of the text."""
    return {(x, y): 1 if letter == "x" else -1 for y, line in enumerate(pattern.split("/"))
            for x, letter in enumerate(line) if letter != "."}


def symmetries(steps):
    """The linear maps that take the steps to each other."""
    units = [(1, 0), (0, 1)]
    for a, b in itertools.product(steps, steps if units[1] in steps else units[1:]):
        def turn(site, a=a, b=b):
            return site[0] * a[0] + site[1] * b[0], site[0] * a[1] + site[1] * b[1]
        if sorted(map(turn, steps)) == sorted(steps):
            yield turn


def images(move, rate, turns, most):
    """The distinct images of a move: what it needs, what blocks it, and the sites it changes."""
    needs, leaves = letters(move["from"]), letters(move["to"])
    changed = [place for place, spin in leaves.items() if needs[place] != spin]
    n, z = np.array([(n, z) for z in range(most + 1) for n in range(z + 1)]).T
    table = rate(n[:, None], z[:, None], n, z) * np.ones((len(n), len(n)))
    distinct = {}
    for turn in turns:
        corner = min(map(turn, changed))

        def image(place):
            return plus(turn(place), (-corner[0], -corner[1]))

        def turned(spins):
            return frozenset((image(place), spin) for place, spin in spins.items())

        sites = [image(place) for place in changed]
        form = turned(needs), frozenset(turned(letters(text)) for text in move.get("unless", []))
        by_place = table if sites == sorted(sites) else table.T
        distinct[form, frozenset(sites), tuple(by_place.round(10).flat)] = *form, sites
    return distinct.values()


def typed_jumps(system, rule, rates):
    """`rates` has a function of n, z, m and w for each of the rule's moves."""
    turns = list(symmetries(system.steps)) if rule.get("orientations") == "all" else [tuple]
    jumps = []
    for move, rate in zip(rule["moves"], rates):
        for (needs, unless, changed), origin in itertools.product(
                images(move, rate, turns, len(system.steps)), system.sites):
            def holds(spins):
                return np.all([system.spin(plus(origin, at)) == spin for at, spin in spins], axis=0)

            sites = [plus(origin, place) for place in changed]
            slices = [origin[0] + place[0] for place, _ in needs]
            is_placed = {"left": min(slices) == 0, "right": max(slices) == system.length - 1}
            if not all(map(system.bit, sites)) or not is_placed.get(move.get("at"), True):
                continue
            possible = holds(needs) & ~np.any([holds(spins) for spins in unless], axis=0)
            counts = system.count(sites[0], sites) + system.count(sites[-1], sites)
            jumps.append(Jump(move["name"], sites, possible * rate(*counts)))
    return jumps


def solve(system, jumps, law, times):
    """The law at each time and its integral up to then, by Taylor's series in short steps."""
    merged = {}
    for jump in jumps:
        change = int(system.after(jump.sites)[0])
        merged[change] = merged.get(change, 0.0) + jump.rates
    rates = np.array(list(merged.values())).reshape(-1, len(law))
    sources = system.states ^ np.array(list(merged), int)[:, None]
    inflow, escape = np.take_along_axis(rates, sources, axis=1), rates.sum(axis=0)
    integral, now = np.zeros(len(law)), 0
    for time in times:
        steps = int(escape.max() * (time - now) / 2) + 1
        for _ in range(steps):
            term = law
            for order in range(1, 32):
                term = term * ((time - now) / steps / order)
                integral = integral + term
                term = (inflow * term[sources]).sum(axis=0) - escape * term
                law = law + term
        now = time
        yield law, integral
