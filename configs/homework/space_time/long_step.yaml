# Upwind at Courant number 1.5: stable if a whole cell is moved first, and unstable if not.
scheme: upwind
long_step: true
initial_condition: gaussian
N: 100
courant: 1.5
end_time: 1
sweep:
  long_step: [true, false]
