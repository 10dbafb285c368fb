# Family B at the sheet's Courant number, where three are unstable. Norms and orders for the Gaussian after one turn.
scheme: fromm
integrator: midpoint
initial_condition: gaussian
N: 100
courant: 0.9
end_time: 1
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
  N: [50, 100, 200, 400]
