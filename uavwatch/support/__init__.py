"""Arrays, kernels, errors, files, units and wording: nothing about drones."""
