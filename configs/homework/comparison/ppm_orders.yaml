# Family C: PPM without and with its limiter. Norms and orders for the Gaussian after one turn.
scheme: ppm
integrator: direct
initial_condition: gaussian
N: 100
courant: 0.9
end_time: 1
sweep:
  cases:
    - {scheme: ppm}
    - {scheme: ppm, limiter: monotone}
  N: [50, 100, 200, 400]
