# The sheet's 72 runs: two fluxes, two profiles, three velocities, two grids and three step sizes.
scheme: left_value
sampling: point
initial_condition: {formula: sin(x)}
N: 100
dt_over_dx: 0.5
end_time: 0.06
sweep:
  scheme: [ftcs, left_value]
  initial_condition: [{formula: sin(x)}, {name: window, left: 1/3, right: 2/3}]
  equation.velocity: [-1, 0, 1]
  dt_over_dx: [0.5, 1, 1.5]
  cases:  # the same few steps on each grid
    - {N: 10, end_time: 0.6, output_times: [0.3]}
    - {N: 100, end_time: 0.06, output_times: [0.03]}
