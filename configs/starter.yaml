# A spec to start from, with the common keys explained. It carries a Gaussian once round.

# A choice is a name, or a mapping with parameters. `advect list` shows them all.
equation: {name: advection, velocity: 1, diffusivity: 0}
scheme: muscl                 # or upwind, lax_wendroff, ppm, weno5, {name: dst, order: 7}, ...
limiter: mc                   # or none; `advect list limiters` says which suit each scheme
# integrator: ssprk3          # without this, one space-time step where the scheme has one
initial_condition: gaussian   # or window, sine, {formula: "sin(2*pi*x)^4"}, {file: profile.csv}, ...

domain: [0, 1]
boundary: periodic            # or outflow, or {left: {dirichlet: 1}, right: outflow}
N: 100                        # dx = length / N
courant: 0.8                  # or dt, or dt_over_dx
end_time: 1
output_times: [0.5, 1]        # or {every: 0.1}

# For `advect sweep`. Without it, a sweep tries N/2, N, 2N and 4N.
# sweep:
#   N: [50, 100, 200, 400]
#   limiter: [minmod, mc, superbee]
