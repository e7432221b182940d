"""The three papers' equations, stepped or integrated directly. Nothing here uses the product."""

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm


def root_of(matrix):
    sizes, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(sizes.clip(0))


def pattern(model, t):
    angle = 2 * np.pi * (model.get("season", 0) + t)
    return sum(
        model.get(f"cos{n}", 0) * np.cos(n * angle) + model.get(f"sin{n}", 0) * np.sin(n * angle)
        for n in (1, 2, 3)
    )


def arrivals(random, intensity, years, paths):
    """Each jump's path and time."""
    owner = np.repeat(np.arange(paths), random.poisson(intensity * years, paths))
    return owner, years * random.random(owner.size)


def spot_states(models, cross, years, paths, steps, seed=1):
    """X, Y and J of each model at `years`, with the drifts stepped by the trapezoid rule."""
    random, dt = np.random.default_rng(seed), years / steps
    matrix = np.eye(3 * len(models))
    for n, m in enumerate(models):
        matrix[3 * n, 3 * n + 1 : 3 * n + 3] = m["rho"], m.get("rho_xz", 0)
    if len(models) == 2:
        matrix[:2, 3:5] = cross
    root = root_of(matrix + np.triu(matrix, 1).T) * np.sqrt(dt)
    states = [[m["X0"], m["Y0"], m.get("nu", 0) * random.normal(size=paths)] for m in models]
    for _ in range(steps):
        shocks = (root @ random.normal(size=(len(root), paths))).reshape(-1, 3, paths)
        for m, state, (w1, w2, w3) in zip(models, states, shocks, strict=True):
            (x, y, z), nu = state, m.get("nu", 0)
            a, b, e = (m.get(key, 0) * dt / 2 for key in ("alpha", "beta", "eta"))
            state[1] = (y * (1 - a) + 2 * a * m["phi"] + m["sigma_y"] * w2) / (1 + a)
            shock = m["sigma_x"] * np.exp(z - nu**2) * w1
            state[0] = (x * (1 - b) + b * (y + state[1]) + shock) / (1 + b)
            state[2] = (z * (1 - e) + nu * np.sqrt(2 * m.get("eta", 0)) * w3) / (1 + e)
    for m, state in zip(models, states, strict=True):
        owner, when = arrivals(random, m.get("intensity", 0), years, paths)
        sizes = random.normal(m.get("jump_mean", 0), m.get("jump_sd", 0), owner.size)
        kappa = m.get("kappa", 0)
        state[2] = m.get("J0", 0) * np.exp(-kappa * years)
        state[2] += np.bincount(owner, sizes * np.exp(-kappa * (years - when)), paths)
    return states


def response(beta, alpha, years):
    """Of the mean of X to X and to Y. SciPy's shortcut for triangles is noisy near beta = alpha."""
    return expm(np.array([[-beta, beta], [1e-100, -alpha]]) * years)[0]


def integral(f, years):
    points = years * np.geomspace(1e-5, 1, 8)[:-1]
    return (
        quad_vec(f, 0, years, epsabs=1e-13, epsrel=1e-12, points=points, limit=40)[0]
        if years
        else 0
    )


def spot_covariance(one, other, cross, years, lag1, lag2):
    def loads(m, s):
        return response(m["beta"], m["alpha"], s) * [m["sigma_x"], m["sigma_y"]]

    return integral(lambda s: loads(one, s + lag1) @ cross @ loads(other, s + lag2), years)


def spot_variance(m, years, lag):
    return spot_covariance(m, m, np.array([[1, m["rho"]], [m["rho"], 1]]), years, lag, lag)


def spike_cumulant(m, z, years, lag):
    def height(s):
        kept = z * np.exp(-m["kappa"] * (s + lag))
        return np.expm1(kept * m["jump_mean"] + (kept * m["jump_sd"]) ** 2 / 2)

    return m["intensity"] * integral(height, years) if m.get("intensity") else 0


def spot_forward(m, x, y, j, now, maturity):
    """With a constant vol."""
    lag = maturity - now
    on_x, on_y = response(m["beta"], m["alpha"], lag)
    mean = m["phi"] + on_x * (x - m["phi"]) + on_y * (y - m["phi"]) + pattern(m, maturity)
    spikes = j * np.exp(-m.get("kappa", 0) * lag) + spike_cumulant(m, 1, lag, 0)
    return np.exp(mean + spot_variance(m, lag, 0) / 2 + spikes)


def damped_calls(log_mean, strikes, top, step=0.1):
    """The mean of max(exp(L) - K, 0) from log E[exp(zL)], by Carr and Madan's (1999) integral."""
    z = 2 + 1j * np.arange(step / 2, top, step)
    heights = np.exp(log_mean(z) + (1 - z) * np.log(np.atleast_1d(strikes))[:, None]) / (
        z * (z - 1)
    )
    return heights.real.sum(axis=1) * step / np.pi


def random_vol_transform(m, z, years, lag=0, other=lambda s: 0):
    """log E[exp(z * the shocks to the log spot at years + lag)] under the random vol itself.

    The backward equation in Z is solved on Hermite functions, with no expansion in 1/eta.
    `other(s)` is the loading of any further exponent on X's shock, s before `years`.
    """
    coarse, fine = (_backward_steps(m, z, years, lag, other, steps) for steps in (12, 24))
    return np.log(fine) + np.log(fine / coarse) / 3


def _backward_steps(m, z, years, lag, other, steps, order=12):
    lower = np.diag(np.sqrt(np.arange(1, order)), 1)
    nodes, vectors = np.linalg.eigh(lower + lower.T)
    vols = m["sigma_x"] * np.exp(m["nu"] * nodes - m["nu"] ** 2)
    vol, square = (vectors * vols) @ vectors.T, (vectors * vols**2) @ vectors.T
    values, dt = np.eye(order, 1, dtype=complex), years / steps
    for s in (np.arange(steps) + 0.5) * dt:
        p, q = np.multiply.outer(response(m["beta"], m["alpha"], s + lag), z)[..., None, None]
        q, beside = q * m["sigma_y"], np.reshape(other(s), (-1, 1, 1))
        generator = (
            -m["eta"] * np.diag(np.arange(order))
            + m["rho_xz"] * np.sqrt(2 * m["eta"]) * p * (vol @ lower)
            + p * p / 2 * square + p * (m["rho"] * q + beside) * vol + q * q / 2 * np.eye(order)
        )  # fmt: skip
        values = expm(generator * dt) @ values
    return values[:, 0, 0]


def spread_states(m, years, paths, steps, seed=1):
    """Suardi's x and y at `years`, and the compensated jumps."""
    random, dt = np.random.default_rng(seed), years / steps
    x, y, a, b = m["x0"], m["y0"], m["k2"] * dt / 2, m["k1"] * dt / 2
    for n in range(steps):
        w1, w2 = root_of([[1, m["rho"]], [m["rho"], 1]]) @ random.normal(0, dt**0.5, (2, paths))
        later = (y * (1 - a) + m["sigma2"] * w2) / (1 + a)
        target = m["theta"] + pattern(m, (n + 0.5) * dt) + (y + later) / 2
        x, y = (x * (1 - b) + 2 * b * target + m["sigma1"] * w1) / (1 + b), later
    owner, _ = arrivals(random, m["intensity"], years, paths)
    jumps = np.bincount(owner, random.normal(m["jump_mean"], m["jump_sd"], owner.size), paths)
    return x, y, jumps - m["intensity"] * m["jump_mean"] * years


def crosby_vols(c, leg, t):
    """On each factor, then on the bond's."""
    level, sigma, decay = np.array(c["factors"], float)[:, 3 * leg - 3 : 3 * leg].T
    left = c[f"maturity{leg}"] - t
    return np.append(level + sigma * np.exp(-decay * left), -bond_vol(c, left))


def bond_vol(c, left):
    return c["rates"][0] / c["rates"][1] * (1 - np.exp(-c["rates"][1] * left))


def jump_effect(c, row, leg, t):
    """The mean and deviation of what a jump at t does to a log future."""
    mean, sd, decay = row[3 * leg - 2 : 3 * leg + 1]
    alive = t < c[f"fix{leg}"]
    return alive * mean * np.exp(-decay * np.maximum(c[f"maturity{leg}"] - t, 0)), alive * sd


def over_life(c, f):
    """The integral of f(t) up to payment, split at the fixings."""
    ends = sorted([0, c["fix1"], c["fix2"], c["pay"]])
    return sum(integral(lambda s, b=b: f(b - s), b - a) for a, b in zip(ends, ends[1:]))  # noqa: B905, RUF007


def crosby_jumps(c, p1, p2):
    def height(t):
        value = 0
        for row in c["jumps"]:
            (m1, s1), (m2, s2) = jump_effect(c, row, 1, t), jump_effect(c, row, 2, t)
            variance = (p1 * s1) ** 2 + 2 * row[7] * p1 * p2 * s1 * s2 + (p2 * s2) ** 2
            value = value + row[0] * np.expm1(p1 * m1 + p2 * m2 + variance / 2)
        return value

    return over_life(c, height)


def crosby_by_quadrature(c, strikes, top):
    def covariance(t):
        bond = np.append(np.zeros(len(c["factors"])), bond_vol(c, c["pay"] - t))
        vols = np.array([*(crosby_vols(c, n, t) * (t < c[f"fix{n}"]) for n in (1, 2)), bond])
        return vols @ c["correlations"] @ vols.T

    matrix = over_life(c, covariance)
    centre = -matrix.diagonal() / 2 + [
        np.log(c["H1"]) - crosby_jumps(c, 1, 0),
        np.log(c["H2"]) - crosby_jumps(c, 0, 1),
        -c["r"] * c["pay"],
    ]

    def log_mean(z):
        p = np.array([z, c["epsilon"] * (1 - z) - c["alpha"], 1 + 0 * z])
        return centre @ p + (p * (matrix @ p)).sum(axis=0) / 2 + crosby_jumps(c, *p[:2])

    return damped_calls(log_mean, strikes, top)


def crosby_states(c, paths, steps, seed=1):
    """H1, H2 and the discount, from the futures' equations and the Hull-White short rate."""
    random, dt = np.random.default_rng(seed), c["pay"] / steps
    root, (sigma, speed) = root_of(c["correlations"]), c["rates"]
    logs, factor, rates = np.zeros((2, paths)), 0, 0
    for t in (np.arange(steps) + 0.5) * dt:
        shocks = root @ random.normal(0, dt**0.5, (len(root), paths))
        for leg in (1, 2):
            vols = crosby_vols(c, leg, t) * (t < c[f"fix{leg}"])
            logs[leg - 1] += vols @ shocks - vols @ c["correlations"] @ vols * dt / 2
        # Bonds rise with their factor, so the short rate falls.
        later = (factor * (1 - speed * dt / 2) - sigma * shocks[-1]) / (1 + speed * dt / 2)
        rates += (c["r"] + bond_vol(c, t) ** 2 / 2 + (factor + later) / 2) * dt
        factor = later
    for row in c["jumps"]:
        owner, when = arrivals(random, row[0], c["pay"], paths)
        draws = root_of([[1, row[7]], [row[7], 1]]) @ random.normal(size=(2, owner.size))
        for leg in (1, 2):
            mean, sd = jump_effect(c, row, leg, when)
            logs[leg - 1] += np.bincount(owner, mean + sd * draws[leg - 1], paths)
    first = c["H1"] * np.exp(logs[0] - crosby_jumps(c, 1, 0))
    return first, c["H2"] * np.exp(logs[1] - crosby_jumps(c, 0, 1)), np.exp(-rates)
