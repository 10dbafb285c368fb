# The sheet's 72 runs: two fluxes, two profiles, three velocities, two grids and three step sizes.
scheme: left_value
sampling: point
initial_condition: {formula: sin(x)}
N: 100
dt_over_dx: 0.5
end_time: 0.03
sweep:
  scheme: [ftcs, left_value]
  initial_condition: [{formula: sin(x)}, {name: window, left: 1/3, right: 2/3}]
  equation.velocity: [-1, 0, 1]
  cases:  # each is stored after 1, 3 and 6 steps
    - {N: 10, dt_over_dx: 0.5, end_time: 0.3, output_times: [0.05, 0.15]}
    - {N: 10, dt_over_dx: 1, end_time: 0.6, output_times: [0.1, 0.3]}
    - {N: 10, dt_over_dx: 1.5, end_time: 0.9, output_times: [0.15, 0.45]}
    - {N: 100, dt_over_dx: 0.5, end_time: 0.03, output_times: [0.005, 0.015]}
    - {N: 100, dt_over_dx: 1, end_time: 0.06, output_times: [0.01, 0.03]}
    - {N: 100, dt_over_dx: 1.5, end_time: 0.09, output_times: [0.015, 0.045]}
