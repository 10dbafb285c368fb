# The sheet's experiment: a cosine bell once round with small forward steps. The orders disappoint.
scheme: upwind3
integrator: euler
grid: nodes
initial_condition: cosine_bell
N: 40
courant: 0.01
end_time: 1
sweep:
  scheme: [upwind, quick, upwind3]
  N: [10, 20, 40, 80]
