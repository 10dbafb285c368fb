# With rk4 and smooth data the three fluxes show their true orders: 1, 2 and 3.
scheme: upwind3
integrator: rk4
grid: nodes
initial_condition: sine
N: 40
courant: 0.01
end_time: 1
sweep:
  scheme: [upwind, quick, upwind3]
  N: [10, 20, 40, 80, 160, 320]
