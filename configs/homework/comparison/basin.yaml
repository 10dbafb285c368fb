# The energy of water in a closed basin: kept while the flow is smooth, and lost in a bore by shock capturing.
equation: {name: shallow_water, gravity: 1}
scheme: energy_conserving
integrator: implicit_midpoint
boundary: wall
initial_condition: {name: gaussian, background: 1, amplitude: 0.01}
N: 100
courant: 0.5
end_time: 1
sweep:
  cases:
    - {scheme: energy_conserving, integrator: implicit_midpoint}
    - {scheme: muscl, limiter: mc, integrator: direct}
  initial_condition:
    - {name: gaussian, background: 1, amplitude: 0.01}
    - {name: dam_break, left: 1.5, right: 1}
