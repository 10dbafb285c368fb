title: Finite differences and third-order fluxes
questions:
  - ask: The first derivative on the uneven points -a, 0, b
    show: [{stencil: "-a,0,b"}]
    see: It is of order {order @1} for any spacing, and becomes the centred difference when a = b.
  - ask: Improve the one-sided difference by removing its leading error
    show: [{stencil: "0,1"}, {stencil: "-1,0,1", derivative: 2}, {stencil: "-1,0,1"}]
    see: >-
      The first formula is of order {order @1}. Replace the second derivative in its error by the second formula and
      subtract: the centred difference remains, of order {order @3}.
  - ask: Improve the centred difference in the same way
    show: [{stencil: "-2,-1,0,1", derivative: 3}, {stencil: "-2,-1,0,1"}]
    see: Subtracting the centred difference's error, with this third derivative in it, gives order {order @2}.
  - ask: Combine two centred differences
    show: [{stencil: "-2,2"}, {stencil: "-2,-1,0,1,2"}]
    see: >-
      The wide difference errs four times as much as the narrow one. Four thirds of the narrow less a third of the wide
      cancels that term, and gives order {order @2}.
  - ask: A face value from point values (quick)
    show:
      - {stencil: "-1,0,1", derivative: 0, at: 1/2}
      - {analyze: quick, topics: [Difference, Order], set: [integrator=rk4]}
    see: The value is of order {order @1}, but the difference of two such values is only of order {order_space @2}.
  - ask: A face value whose difference is third order (upwind3)
    show:
      - {stencil: "-1,0,1", derivative: 0, at: 1/2, averages: true}
      - {analyze: upwind3, topics: [Difference, Order], set: [integrator=rk4]}
    see: Treating the data as cell averages gives a difference of order {order_space @2}.
  - ask: Carry the cosine bell once round, and plot its start and end on each grid
    show: [{profiles: bell, panels: [N]}]
    see: >-
      The exact solution is also the start. On the finest grid upwind keeps a peak of {max bell scheme=upwind N=80:.2f},
      and upwind3 one of {max bell scheme=upwind3 N=80:.3f}, with an undershoot of {min bell scheme=upwind3 N=80:.3f}.
      Under the forward step the two higher-order fluxes are unstable, though only weakly at so small a step.
  - ask: Plot the three norms against dx. Which third-order flux is more accurate?
    show: [{convergence: bell}]
    see: >-
      The fitted L2 powers are {fit.l2 bell scheme=upwind N=80:.2f} for upwind, {fit.l2 bell scheme=quick N=80:.2f} for
      quick and {fit.l2 bell scheme=upwind3 N=80:.2f} for upwind3. On the finest grid upwind3 is the more accurate, with
      L2 = {l2 bell scheme=upwind3 N=80:.2e} against {l2 bell scheme=quick N=80:.2e}.
  - ask: Why do the orders disappoint? Refine further
    show: [{convergence: bell_fine}]
    see: >-
      Between the two finest grids upwind3's L2 order is only {order.l2 bell_fine scheme=upwind3 N=320:.2f}, because the
      first-order error of the forward step is taking over.
  - ask: Remove the error in time
    show: [{convergence: bell_rk4}]
    see: >-
      With rk4 that order is {order.l2 bell_rk4 scheme=upwind3 N=320:.2f}. It is still short, because the second
      derivative of the bell jumps at its foot.
  - ask: Remove the jump as well
    show: [{convergence: sine_rk4}]
    see: >-
      On a sine the L2 orders are {order.l2 sine_rk4 scheme=upwind N=320:.2f}, {order.l2 sine_rk4 scheme=quick N=320:.2f}
      and {order.l2 sine_rk4 scheme=upwind3 N=320:.2f}, as the derivations say.
