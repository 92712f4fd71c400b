"""Robots drawn from a seed, as model files. Nothing in the suite is fitted to any of them."""

import numpy as np

VX = "(x_dot - (a*sin(psi) + e*cos(psi))*psi_dot)"
VY = "(y_dot + (a*cos(psi) - e*sin(psi))*psi_dot)"
AHEAD, ASIDE = f"({VX}*cos(psi) + {VY}*sin(psi))", f"({VY}*cos(psi) - {VX}*sin(psi))"
LOAD = (
    "((x_dot + h*sin(psi)*psi_dot + l*sin(phi)*phi_dot)**2"
    " + (y_dot - h*cos(psi)*psi_dot - l*cos(phi)*phi_dot)**2)"
)


def drawn_robot(seed):
    """Its masses, drags, centre of mass and thrusters vary. A third tow a load, some of them on a spring."""
    rng = np.random.default_rng([seed, 23])

    def within(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    mass, limit, b = within(0.015, 0.08), within(0.006, 0.02), within(0.012, 0.024)
    inertia = mass * within(0.012, 0.022) ** 2
    a, e = rng.uniform(-0.008, 0.008, 2) * (rng.random() < 0.7)
    p = {"m_u": mass, "m_v": mass * within(1, 1.8), "J": inertia, "a": a, "e": e}
    p |= {"d_u": mass * within(0.25, 1), "d_r": inertia * within(1, 4)}
    p["d_v"] = p["d_u"] * within(1, 7)
    model = {
        "coordinates": ["x", "y", "psi"],
        "T": f"(m_u*{AHEAD}**2 + m_v*{ASIDE}**2 + J*psi_dot**2) / 2",
        "D": f"(d_u*{AHEAD}**2 + d_v*{ASIDE}**2 + d_r*psi_dot**2) / 2",
        "pose": ["x", "y", "psi"],
    }
    cant = rng.choice([0, 0, 0, rng.uniform(-3, 3)])  # of the thrust, from the yaw that is measured
    model["pose"][2] = f"psi + {cant:.3f}"
    along = [["cos(psi)"], ["sin(psi)"]]
    layout = rng.integers(3)
    if layout == 0:  # two thrusters, not quite alike
        gain = [along[0] * 2, along[1] * 2, [-b, b * within(0.7, 1.3)]]
        inputs = {"left": [-limit, limit], "right": [-limit, limit]}
    elif layout == 1:  # a propeller that is weaker astern, and a torque
        gain = [[*along[0], 0], [*along[1], 0], [0, 1]]
        inputs = {"thrust": [-within(0.5, 2) * limit, 2 * limit], "torque": [-2 * b * limit, 2 * b * limit]}
    else:  # a propeller, and a thruster across the bow
        gain = [[*along[0], "-sin(psi)"], [*along[1], "cos(psi)"], [0, 1.5 * b]]
        inputs = {"main": [-2 * limit, 2 * limit], "bow": [-limit, limit]}
    if rng.random() < 1 / 3:
        p |= {"m_l": mass * within(0.1, 0.4), "h": within(0.004, 0.015), "l": within(0.025, 0.06)}
        p |= {"d_l": p["m_l"] * within(0.5, 2), "d_h": p["m_l"] * p["l"] ** 2 * within(0.2, 2)}
        p["k"] = p["m_l"] * p["l"] ** 2 * rng.choice([0, within(2, 40)])
        model["coordinates"].append("phi")
        model["T"] += f" + m_l*{LOAD} / 2"
        model["D"] += f" + (d_l*{LOAD} + d_h*(phi_dot - psi_dot)**2) / 2"
        model["V"] = "k*(1 - cos(phi - psi))"
        gain.append([0, 0])
    parameters = {name: float(f"{value:.3g}") for name, value in p.items()}
    return {**model, "parameters": parameters, "G": gain, "inputs": inputs}
