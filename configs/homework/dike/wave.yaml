# The travelling wave. Its front has an infinite slope, so the orders are below those of the steady state.
equation: dike
scheme: upwind
integrator: euler
initial_condition: {name: travelling_wave, front: 0.3}
N: 40
courant: 0.9
end_time: 1
output_times: [0.25, 0.5, 1]
sweep:
  scheme: [upwind, centered]
  N: [10, 20, 40, 80]
