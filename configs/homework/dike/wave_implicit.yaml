# The travelling wave with Crank-Nicolson, whose step can shrink like dz where euler's must shrink like dz^2.
equation: dike
scheme: upwind
integrator: crank_nicolson
initial_condition: travelling_wave
N: 40
dt_over_dx: 0.5
end_time: 0.45/0.4709  # the front is then on a node of every grid
backend: numpy  # so that the two integrators are timed alike
sweep:
  cases:
    - {integrator: euler, courant: 0.9}
    - {integrator: crank_nicolson, dt_over_dx: 0.5}
  N: [20, 40, 80, 160]
