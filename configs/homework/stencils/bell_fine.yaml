# The same on finer grids, where the first-order error of the forward step takes over.
scheme: upwind3
integrator: euler
grid: nodes
initial_condition: cosine_bell
N: 40
courant: 0.01
end_time: 1
sweep:
  scheme: [upwind, quick, upwind3]
  N: [10, 20, 40, 80, 160, 320]
