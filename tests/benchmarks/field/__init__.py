"""Whether warnings come in time with one slow, lossy, drifting sensor. Points and velocities are x + iy throughout."""
