# A step that is capped only to keep b positive. That does not make it stable.
equation: dike
scheme: upwind
integrator: euler
keep_positive: true
initial_condition: {name: constant, value: 0.585373798}
boundary:
  left: {dirichlet: 1.178164343}
  right: {dirichlet: 0.585373798}
N: 20
dt: 0.002
end_time: 0.5
output_times: [0.25]
diagnostics: 2000
sweep:
  cases:
    - {equation.beta: 1, dt: 0.002}
    - {equation.beta: 0, dt: 0.02}
  scheme: [upwind, centered]
