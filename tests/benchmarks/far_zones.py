"""What 1,000 far zones add to a step."""

import numpy as np

from tests.benchmarks.traffic import circling, grid_of_zones, step_seconds
from uavwatch.site.validation import make_site


def main():
    near, random = grid_of_zones(9), np.random.default_rng(1)
    ring = np.exp(2j * np.pi * np.arange(40) / 40)
    far = [
        {"name": f"far{number}", "polygon": [(p.real, p.imag) for p in (centre + 20 * ring).tolist()]}
        for number, centre in enumerate(random.uniform(200, 5000, 1000) * np.exp(2j * np.pi * random.random(1000)))
    ]
    for tracks in (1, 20, 100):
        batches = circling(tracks, 9)
        rounds = [[step_seconds(make_site(zones=zones), batches) for zones in (near, near + far)] for _ in range(5)]
        alone, crowded = np.min(rounds, axis=0)
        print(f"{tracks} tracks: {alone * 1e6:.0f} µs a step; with 1,000 far zones × {crowded / alone:.2f}")


if __name__ == "__main__":
    main()
