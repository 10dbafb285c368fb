# Burgers' equation conserves the integral of each power of u until the shock forms, and then only the first.
equation: burgers
scheme: weno5
initial_condition: {name: sine, mean: 0.5}
N: 400
courant: 0.5
end_time: 0.3
sweep:
  scheme: [weno5]
