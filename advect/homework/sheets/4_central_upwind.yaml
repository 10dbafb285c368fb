title: Two fluxes, three speeds
questions:
  - ask: The centred flux (ftcs), step by step
    show:
      - profiles: fluxes
        where: {scheme: ftcs}
        figures: [initial_condition, N]
        panels: [equation.velocity, dt_over_dx]
        columns: 3
        by_step: true
        own_scales: true
    see: >-
      FTCS grows whenever anything moves: on the fine grid with the longest step the window reaches
      {max fluxes scheme=ftcs initial_condition=window equation.velocity=1 N=100 dt_over_dx=1.5:.1f}. sin(x) is not
      periodic on this domain, so it too carries a jump, and the growth starts there.
  - ask: The flux from the left cell, step by step
    show:
      - profiles: fluxes
        where: {scheme: left_value}
        figures: [initial_condition, N]
        panels: [equation.velocity, dt_over_dx]
        columns: 3
        by_step: true
        own_scales: true
    see: >-
      Moving right by one cell a step it is exact
      (Linf = {linf fluxes scheme=left_value initial_condition=window equation.velocity=1 N=100 dt_over_dx=1:.1g}); with a
      shorter step it smears, and with a longer one it is unstable. Moving left it is the downwind flux, and reaches
      {max fluxes scheme=left_value initial_condition=window equation.velocity=-1 N=100 dt_over_dx=0.5:.0f} even with the
      shortest step. At rest nothing changes.
  - ask: Which runs are stable?
    show:
      - {analyze: left_value, topics: [Modulus, Stability]}
      - {analyze: left_value, set: [equation.velocity=-1], topics: [Modulus, Stability]}
      - {table: fluxes}
    see: >-
      Of the {count fluxes} runs, {count.stable fluxes} are stable: those at rest, and those of left_value moving right at
      Courant numbers up to {max_courant @1:g}.
