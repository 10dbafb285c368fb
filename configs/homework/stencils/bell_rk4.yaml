# With rk4 the error in time is gone, and the jump in the bell's curvature limits the order.
scheme: upwind3
integrator: rk4
grid: nodes
initial_condition: cosine_bell
N: 40
courant: 0.01
end_time: 1
sweep:
  scheme: [upwind, quick, upwind3]
  N: [10, 20, 40, 80, 160, 320]
