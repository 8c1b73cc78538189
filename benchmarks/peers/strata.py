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
    return {"seconds": time.perf_counter() - started, "gain": gains[0].tolist()}


answer = min((linear() for _ in range(3)), key=lambda result: result["seconds"])
print(json.dumps(answer | {"version": version(pystrata.__name__)}))
