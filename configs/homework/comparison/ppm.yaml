# Family C: PPM without and with its limiter. Three profiles after 1, 5 and 10 turns.
scheme: ppm
integrator: direct
initial_condition: gaussian
N: 100
courant: 0.9
end_time: 10
output_times: [1, 5, 10]
sweep:
  cases:
    - {scheme: ppm}
    - {scheme: ppm, limiter: monotone}
  initial_condition: [{name: sine, waves: 5, mean: 0.5, amplitude: 0.5}, gaussian, window]
