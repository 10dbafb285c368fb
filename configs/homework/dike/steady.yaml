# A crack between two given widths settles to its steady state.
equation: {name: dike, alpha: 0.4709, beta: 1}
scheme: upwind
integrator: euler
initial_condition: {name: constant, value: 0.585373798}
boundary:
  left: {dirichlet: 1.178164343}
  right: {dirichlet: 0.585373798}
exact: steady
N: 20
courant: 0.9
end_time: 2
output_times: [0.05, 0.1, 0.2, 0.5, 1, 2]
sweep:
  scheme: [upwind, centered]
  N: [10, 20, 40]
