# Family A: each slope in one semi-Lagrangian step. Three profiles after 1, 5 and 10 turns.
scheme: fromm
integrator: direct
initial_condition: gaussian
N: 100
courant: 0.9
end_time: 10
output_times: [1, 5, 10]
sweep:
  cases:
    - {scheme: upwind}
    - {scheme: lax_wendroff}
    - {scheme: beam_warming}
    - {scheme: fromm}
    - {scheme: wide_stencil}
    - {scheme: muscl, limiter: minmod}
    - {scheme: muscl, limiter: superbee}
    - {scheme: muscl, limiter: van_leer}
  initial_condition: [{name: sine, waves: 5, mean: 0.5, amplitude: 0.5}, gaussian, window]
