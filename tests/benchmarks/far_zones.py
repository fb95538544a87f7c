"""What 1,000 far zones add to a step."""

import numpy as np

from tests.benchmarks.traffic import circling, grid_of_zones, paired_steps
from uavwatch.site.validation import make_site


def main():
    near, random = grid_of_zones(9), np.random.default_rng(1)
    ring = np.exp(2j * np.pi * np.arange(40) / 40)
    far = [
        {"name": f"far{number}", "polygon": [(p.real, p.imag) for p in (centre + 20 * ring).tolist()]}
        for number, centre in enumerate(random.uniform(200, 5000, 1000) * np.exp(2j * np.pi * random.random(1000)))
    ]
    sites = make_site(zones=near), make_site(zones=near + far)
    for tracks in (1, 20, 100):
        batches = circling(tracks, 9)
        alone, ratio = paired_steps((sites[0], batches), (sites[1], batches), 25)
        print(f"{tracks} tracks: {alone * 1e6:.0f} µs a step; with 1,000 far zones × {ratio:.2f}")


if __name__ == "__main__":
    main()
