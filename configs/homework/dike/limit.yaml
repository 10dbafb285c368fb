# A fixed step just inside the limit of the maximum principle, and one just outside it.
equation: dike
scheme: upwind
integrator: euler
initial_condition: {name: window, background: 1, amplitude: 0.01}
N: 50
dt: 1.9e-4
end_time: 0.02
sweep:
  dt: [1.9e-4, 2.01e-4]
