# A step from -1 to 2 opens into a fan that passes cleanly through the sonic point, u = 0.
equation: burgers
scheme: muscl
limiter: mc
initial_condition: {name: step, left: -1, right: 2, position: 0.4}
N: 100
courant: 0.9
end_time: 0.2
