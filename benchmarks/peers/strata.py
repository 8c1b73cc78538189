"""Linear and equivalent-linear site response by pyStrata. Runs in its own environment."""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pystrata
from pystrata import motion, propagation, site

work = json.loads(Path(sys.argv[1]).read_text())


def linear():
    """Layers are thickness, Vs, density and Q."""
    site.COMP_MODULUS_MODEL = "seed"
    wave = motion.Motion(np.array(work["frequencies"]))
    profiles = [
        site.Profile(
            [
                site.Layer(site.SoilType("", rho * 9.80665, None, 0.5 / q), h, vs)
                for h, vs, rho, q in layers
            ]
        )
        for layers in work["columns"]
    ]
    calculator, gains = propagation.LinearElasticCalculator(), []
    started = time.perf_counter()
    for profile in profiles:
        base, top = profile.location("outcrop", index=-1), profile.location("outcrop", index=0)
        calculator(wave, profile, base)
        gains.append(np.abs(calculator.calc_accel_tf(base, top)))
    return {"seconds": time.perf_counter() - started, "gain": np.array(gains).tolist()}


def equivalent_linear():
    """Layers are thickness, Vs, density, and the strains, G / G0 and damping of their curve."""
    site.COMP_MODULUS_MODEL = "dormieux"
    wave = motion.TimeSeriesMotion("", "", work["dt"], np.array(work["gal"]) / 980.665)

    def soil(rho, strain, ratio, damping):
        curves = (
            site.NonlinearProperty("", strain, *pair)
            for pair in ((ratio, "mod_reduc"), (damping, "damping"))
        )
        return site.SoilType("", rho * 9.80665, *curves)

    profile = site.Profile([site.Layer(soil(*rest), h, vs) for h, vs, *rest in work["layers"]])
    base, top = profile.location("outcrop", index=-1), profile.location("outcrop", index=0)
    calculator = propagation.EquivalentLinearCalculator(
        0.65, 100 * work["tolerance"], 200, strain_limit=None
    )
    started = time.perf_counter()
    calculator(wave, profile, base)
    pga = wave.calc_peak(calculator.calc_accel_tf(base, top)) * 980.665
    strains = [float(layer.strain_max) for layer in profile[:-1]]
    return {"seconds": time.perf_counter() - started, "pga": float(pga), "strains": strains}


task = linear if "columns" in work else equivalent_linear
_warm_up, *runs = (task() for _ in range(1 + work.get("repeats", 3)))
answer = runs[0] | {"seconds": [run["seconds"] for run in runs]}
print(json.dumps(answer | {"version": version(pystrata.__name__)}))
