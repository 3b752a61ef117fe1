"""Scheduling, packing and lot-sizing models in plain Pyomo.GDP, each in the several ways that people write it."""

from itertools import combinations, permutations, product
from random import Random

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def draw_jobs(seed, jobs, machines, options=1, longest=9, unit=1):
    """For each job its release date and its steps. A step gives the time on each machine that can do it."""
    draw = Random(seed)

    def step(machine):
        others = draw.sample([k for k in range(machines) if k != machine], draw.randint(1, options) - 1)
        return {k: unit * draw.randint(1, longest) for k in (machine, *others)}

    return [
        (unit * draw.randint(0, longest), [step(k) for k in draw.sample(range(machines), machines)])
        for _ in range(jobs)
    ]


SHOP_STYLES = ["plain", "ends", "inclusive", "logic", "integer"]
FLEXIBLE_STYLES = ["third_term", "absent_terms", "implication", "duration"]
GOALS = ["makespan", "tardiness", "total", "just_in_time"]


def job_shop(jobs, style="plain", goal="makespan"):
    m = pyo.ConcreteModel()
    times = {(j, k): step for j, (_, steps) in enumerate(jobs) for k, step in enumerate(steps)}
    horizon = max(release for release, _ in jobs) + sum(max(step.values()) for step in times.values())
    domain = pyo.Integers if style == "integer" else pyo.Reals
    m.start = pyo.Var(list(times), domain=domain, bounds=(0, horizon))
    m.rows, m.logic = pyo.ConstraintList(), pyo.LogicalConstraintList()
    end = _assigned(m, times, style, horizon)
    for j, (release, steps) in enumerate(jobs):
        m.rows.add(m.start[j, 0] >= release)
        for k in range(1, len(steps)):
            m.rows.add(end[j, k - 1] <= m.start[j, k])

    pairs = [(a, b) for a, b in combinations(times, 2) if a[0] != b[0] and times[a].keys() & times[b].keys()]
    m.pair = pyo.Block(range(len(pairs)))
    for pair, (a, b) in zip(m.pair.values(), pairs, strict=True):
        shared = sorted(times[a].keys() & times[b].keys())
        if style == "absent_terms":
            pair.on = Disjunction(
                shared,
                rule=lambda _, k, a=a, b=b: [
                    [m.start[a] + times[a][k] <= m.start[b]],
                    [m.start[b] + times[b][k] <= m.start[a]],
                    [m.uses[a, k] == 0],
                    [m.uses[b, k] == 0],
                ],
            )
            continue
        pair.term = Disjunct(range(4))
        first, second, neither, _ = (term.indicator_var for term in pair.term.values())
        pair.term[0].row = pyo.Constraint(expr=end[a] <= m.start[b])
        pair.term[1].row = pyo.Constraint(expr=end[b] <= m.start[a])
        if style in ("logic", "implication"):
            pair.one = Disjunction(expr=[pair.term[0], pair.term[2]])
            pair.two = Disjunction(expr=[pair.term[1], pair.term[3]])
        else:
            count = 3 if style in FLEXIBLE_STYLES else 2
            pair.one = Disjunction(expr=[pair.term[k] for k in range(count)], xor=style != "inclusive")
            for k in range(count, 4):
                pair.term[k].deactivate()
        if style == "logic":
            m.logic.add(first.xor(second))
        for k in shared if style in FLEXIBLE_STYLES else ():
            if style == "duration":
                pair.term[2].add_component(f"not_{k}", pyo.Constraint(expr=m.uses[a, k] + m.uses[b, k] <= 1))
            else:
                both = m.on[a, k].indicator_var.land(m.on[b, k].indicator_var)
                m.logic.add(both.implies(~neither if style == "third_term" else first.lor(second)))
    _aim(m, jobs, [end[j, len(steps) - 1] for j, (_, steps) in enumerate(jobs)], goal)
    return m


def _assigned(m, times, style, horizon):
    """Chooses the machines, and gives each step's end."""
    if style in ("ends", "third_term"):
        m.end = pyo.Var(list(times), bounds=(0, 2 * horizon))
    if style in SHOP_STYLES:
        end = {at: m.start[at] + max(step.values()) for at, step in times.items()}
        for at in times if style == "ends" else ():
            m.rows.add(m.end[at] == end[at])
        return m.end if style == "ends" else end
    options = [(*at, k) for at, step in times.items() for k in step]
    if style == "absent_terms":
        m.uses = pyo.Var(options, domain=pyo.Binary)
        for at, step in times.items():
            m.rows.add(sum(m.uses[at, k] for k in step) == 1)
    else:
        m.on = Disjunct(options)
        m.machine = Disjunction(list(times), rule=lambda _, *at: [m.on[at, k] for k in times[at]])
        m.uses = pyo.Expression(options, rule=lambda _, *at: m.on[at].binary_indicator_var)
    if style == "third_term":
        for j, n, k in options:
            m.on[j, n, k].lasts = pyo.Constraint(expr=m.end[j, n] == m.start[j, n] + times[j, n][k])
        return m.end
    if style == "duration":
        m.lasts = pyo.Var(list(times), bounds=(0, horizon))
        for j, n, k in options:
            m.on[j, n, k].lasts = pyo.Constraint(expr=m.lasts[j, n] == times[j, n][k])
        return {at: m.start[at] + m.lasts[at] for at in times}
    return {
        at: m.start[at] + sum(time * m.uses[at, k] for k, time in step.items()) for at, step in times.items()
    }


def due_date(job):
    return job[0] + sum(min(step.values()) for step in job[1]) + 2


def _aim(m, jobs, ends, goal):
    m.late, m.early = (pyo.Var(range(len(jobs)), domain=pyo.NonNegativeReals) for _ in range(2))
    m.goal = pyo.Var(domain=pyo.NonNegativeReals)
    for j, end in enumerate(ends):
        if goal == "makespan":
            m.rows.add(end <= m.goal)
        elif goal == "tardiness":
            m.rows.add(m.late[j] >= end - due_date(jobs[j]))
        elif goal == "just_in_time":
            m.rows.add(m.late[j] >= end - due_date(jobs[j]))
            m.rows.add(m.early[j] >= due_date(jobs[j]) - end)
    if goal == "total":
        m.rows.add(m.goal == sum((1 + j % 3) * end for j, end in enumerate(ends)))
    costs = {"tardiness": sum((1 + j % 3) * late for j, late in m.late.items())}
    costs["just_in_time"] = costs["tardiness"] + sum(m.early.values())
    m.cost = pyo.Objective(expr=costs.get(goal, m.goal))


def best_schedule(jobs, goal="makespan"):
    """By trying every order and machine, each step as early as it can be. That suits all goals but the last."""

    def best(done, ready, free):
        moves = [
            (j, *way)
            for j, (_, steps) in enumerate(jobs)
            for step in steps[done[j] :][:1]
            for way in step.items()
        ]
        if not moves:
            if goal == "makespan":
                return max(ready)
            dates = [due_date(job) * (goal == "tardiness") for job in jobs]
            return sum((1 + j % 3) * max(0, end - dates[j]) for j, end in enumerate(ready))
        ends = [(j, k, max(ready[j], free.get(k, 0)) + time) for j, k, time in moves]
        return min(
            best(_with(done, j, done[j] + 1), _with(ready, j, end), free | {k: end}) for j, k, end in ends
        )

    return best([0] * len(jobs), [release for release, _ in jobs], {})


def _with(values, place, value):
    return [*values[:place], value, *values[place + 1 :]]


def lowest_packing(rectangles, width, turning=False):
    """By trying every whole corner of every rectangle, in ever higher strips."""

    def fits(left, taken, height):
        if not left:
            return True
        for w, h in {left[0], left[0][::-1]} if turning else {left[0]}:
            for x, y in product(range(width - w + 1), range(height - h + 1)):
                cells = set(product(range(x, x + w), range(y, y + h)))
                if not cells & taken and fits(left[1:], taken | cells, height):
                    return True
        return False

    height = -(-sum(w * h for w, h in rectangles) // width)
    while not fits(sorted(rectangles, key=lambda sides: -sides[0] * sides[1]), set(), height):
        height += 1
    return height


def draw_rectangles(seed, count, width, unit=1):
    """Some are equal."""
    draw = Random(seed)
    kinds = [(unit * draw.randint(1, width), unit * draw.randint(1, width)) for _ in range(count)]
    return [draw.choice(kinds[: k + 1]) if draw.random() < 0.4 else kind for k, kind in enumerate(kinds)]


STRIP_STYLES = ["corners", "top_corners", "centres", "only_what_fits", "integer", "area_bound", "overlapping"]
TURNING_STYLES = ["sides", "binary", "edges", "turning_centres"]


def strip_packing(rectangles, width, style="corners"):
    m = pyo.ConcreteModel()
    items, tall = range(len(rectangles)), sum(max(sides) for sides in rectangles)
    domain = pyo.Integers if style == "integer" else pyo.Reals
    m.x, m.y = (pyo.Var(items, domain=domain, bounds=(0, most)) for most in (width, tall))
    area = sum(w * h for w, h in rectangles)
    m.height = pyo.Var(domain=domain, bounds=(area / width if style == "area_bound" else 0, None))
    m.rows = pyo.ConstraintList()
    w, h = _sides(m, rectangles, style, tall)
    back = {"centres": (0.5, 0.5), "turning_centres": (0.5, 0.5), "top_corners": (0, 1)}.get(style, (0, 0))
    left, bottom = [m.x[k] - back[0] * w[k] for k in items], [m.y[k] - back[1] * h[k] for k in items]
    right, top = [left[k] + w[k] for k in items], [bottom[k] + h[k] for k in items]
    if style == "edges":
        right, top = m.right, m.top
    for k in items:
        if style in ("integer", "area_bound"):
            m.x[k].setub(width - w[k])
            m.rows.add(top[k] <= m.height)
            continue
        for row in (left[k] >= 0, bottom[k] >= 0, right[k] <= width, top[k] <= m.height):
            m.rows.add(row)

    def apart(_, a, b):
        beside = [[right[a] <= left[b]], [right[b] <= left[a]]]
        stacked = [[top[a] <= bottom[b]], [top[b] <= bottom[a]]]
        if style == "overlapping":
            stacked = [[*term, right[a] >= left[b], right[b] >= left[a]] for term in stacked]
        return stacked if style == "only_what_fits" and w[a] + w[b] > width else beside + stacked

    m.apart = Disjunction(list(combinations(items, 2)), rule=apart)
    m.lowest = pyo.Objective(expr=m.height)
    return m


def _sides(m, rectangles, style, tall):
    items = range(len(rectangles))
    if style in STRIP_STYLES:
        return tuple(zip(*rectangles, strict=True))
    if style == "binary":
        m.turned = pyo.Var(items, domain=pyo.Binary)
        return [
            [sides[k] + (sides[1 - k] - sides[k]) * m.turned[n] for n, sides in enumerate(rectangles)]
            for k in (0, 1)
        ]
    if style == "edges":
        m.right, m.top = pyo.Var(items, bounds=(0, tall)), pyo.Var(items, bounds=(0, tall))
        w, h = [m.right[k] - m.x[k] for k in items], [m.top[k] - m.y[k] for k in items]
    else:
        w, h = m.w, m.h = pyo.Var(items, bounds=(0, tall)), pyo.Var(items, bounds=(0, tall))
    m.turn = Disjunction(
        items, rule=lambda _, k: [[w[k] == a, h[k] == b] for a, b in (rectangles[k], rectangles[k][::-1])]
    )
    return w, h


def lot_sizing(seed, products, periods, changeovers=False):
    """Products share one machine. With `changeovers`, the order of each period's runs costs time and money."""
    draw, m = Random(seed), pyo.ConcreteModel()
    names, weeks = range(products), range(periods)
    demand = {
        (j, t): draw.choice([0, draw.randint(10, 60), draw.randint(10, 60)]) for j in names for t in weeks
    }
    capacity = round(1.2 * sum(demand.values()) / periods) + 8 * products
    m.make = pyo.Var(names, weeks, bounds=(0, capacity))
    m.stock, m.owed = (pyo.Var(names, weeks, domain=pyo.NonNegativeReals) for _ in range(2))
    m.run, m.idle = Disjunct(names, weeks), Disjunct(names, weeks)
    m.choice = Disjunction(names, weeks, rule=lambda _, *at: [m.run[at], m.idle[at]])
    m.rows = pyo.ConstraintList()
    runs = {at: term.binary_indicator_var for at, term in m.run.items()}
    for j, t in demand:
        m.idle[j, t].nothing = pyo.Constraint(expr=m.make[j, t] == 0)
        before = m.stock[j, t - 1] - m.owed[j, t - 1] if t else 0
        m.rows.add(before + m.make[j, t] == demand[j, t] + m.stock[j, t] - m.owed[j, t])
    charge = [draw.randint(10, 30) if changeovers else draw.randint(100, 300) for _ in names]
    cost = sum(charge[j] * runs[j, t] + m.stock[j, t] + 6 * m.owed[j, t] for j, t in demand)
    lost = [sum(5 * runs[j, t] for j in names) for t in weeks]
    if changeovers:
        hours = {pair: draw.randint(1, 10) for pair in permutations(names, 2)}
        changes = sequenced(m, names, weeks, runs)
        lost = [sum(time * changes[a, b, t] for (a, b), time in hours.items()) for t in weeks]
        cost += 10 * sum(lost)
    for t in weeks:
        m.rows.add(sum(m.make[j, t] for j in names) + lost[t] <= capacity)
    m.cost = pyo.Objective(expr=cost)
    return m


def sequenced(m, names, weeks, runs):
    arcs = [(a, b, t) for a, b in permutations(names, 2) for t in weeks]
    m.place = pyo.Var(names, weeks, bounds=(0, len(names)))
    m.next = Disjunction(arcs, rule=lambda _, a, b, t: [[m.place[b, t] >= m.place[a, t] + 1], []])
    m.first, m.last = pyo.Var(names, weeks, domain=pyo.Binary), pyo.Var(names, weeks, domain=pyo.Binary)
    changes = {arc: m.next[arc].disjuncts[0].binary_indicator_var for arc in arcs}
    for t in weeks:
        m.rows.add(sum(m.first[j, t] for j in names) == 1)
        for j in names:
            m.rows.add(m.first[j, t] + sum(changes[k, j, t] for k in names if k != j) == runs[j, t])
            m.rows.add(m.last[j, t] + sum(changes[j, k, t] for k in names if k != j) == runs[j, t])
            if t:
                m.rows.add(m.first[j, t] == m.last[j, t - 1])
    return changes


def odd_layout(seed):
    """Nearly a machine or a strip: with optional items, modes, lags, and now and then a gap or a pair that is off."""
    draw, m = Random(seed), pyo.ConcreteModel()

    def chance(share):
        return int(draw.random() < share)

    wild, unit, shift = chance(0.5), draw.choice([1, 1, 0.5, 0.1]), draw.choice([0, 0, -7, 3])

    def odd(share):
        return wild and chance(share)

    items, axes, width = range(draw.randint(3, 5)), range(draw.randint(1, 2)), draw.randint(4, 8)
    kinds = [[draw.randint(int(chance(0.9)), 4) for _ in axes] for _ in items]
    sizes = [draw.choice(kinds[: k + 1]) if chance(0.4) else kinds[k] for k in items]
    domain = pyo.Integers if unit == 1 and chance(0.2) else pyo.Reals
    m.x, m.end = pyo.Var(axes, items, domain=domain), pyo.Var(bounds=(-20 * unit, 60 * unit))
    for (axis, k), x in m.x.items():
        x.bounds = (
            unit * (shift + odd(0.3)),
            unit * (shift + (width - sizes[k][1] + odd(0.2) if axis else 25)),
        )
    m.mode, m.rows = pyo.Var(items, domain=pyo.Binary), pyo.ConstraintList()
    has_modes, has_options, by_ends, xor = chance(0.3), chance(0.35), chance(0.2), chance(0.6)
    size = {(a, k): unit * (sizes[k][a] + has_modes * draw.randint(-1, 2) * m.mode[k]) for a, k in m.x}
    absent = [[[m.mode[k] == draw.randint(0, wild)]] * (has_options and chance(0.7)) for k in items]
    for k in items:
        if not odd(0.08):
            m.rows.add(
                m.x[0, k] + int(not by_ends) * size[0, k] + unit * odd(0.3) * draw.randint(-2, 3) <= m.end
            )
        if odd(0.1):
            m.rows.add(m.x[0, k] + unit * draw.randint(-3, 4) <= m.x[0, items[k - 1]])

    def apart(_, a, b):
        terms = [
            [
                m.x[axis, p] + size[axis, q if by_ends else p] + unit * odd(0.15) * draw.randint(-2, 2)
                <= m.x[axis, q]
            ]
            for axis in axes
            for p, q in draw.sample([(a, b), (b, a)], 2 - (axis and odd(0.2)))
        ]
        terms[0] += [m.x[0, draw.choice(items)] <= m.x[0, a] + unit + m.mode[0]] * odd(0.05)
        return terms + absent[a] + absent[b]

    m.apart = Disjunction(
        [pair for pair in combinations(items, 2) if not odd(0.07)], rule=apart, xor=bool(xor)
    )
    if odd(0.2):
        m.rows.add(sum(m.mode.values()) <= 2)
    total, spread = sum(m.x[0, k] for k in items), m.end - m.x[axes[-1], 1]
    cost = draw.choice([m.end, m.end, m.end, 2.5 * m.end + 3, m.end + m.x[0, 0], total, spread])
    cost -= has_options * unit * sum(draw.choice([2, 2, 5]) * mode for mode in m.mode.values())
    m.goal = pyo.Objective(expr=-cost, sense=pyo.maximize) if chance(0.3) else pyo.Objective(expr=cost)
    return m
