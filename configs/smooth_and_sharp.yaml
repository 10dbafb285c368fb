# One scheme for both smooth and sharp data: ninth order within monotonicity-preserving bounds.
# `advect sweep` runs it on the window and on the Gaussian.
scheme: {name: dst, order: 9}
limiter: mp
initial_condition: window
N: 100
courant: 0.8
end_time: 10
sweep:
  initial_condition: [window, gaussian]
