# Depths 3 and 1 part into a fan and a bore. Superbee on the characteristic waves keeps both sharp.
equation: {name: shallow_water, gravity: 1}
scheme: muscl
limiter: superbee
initial_condition: {name: dam_break, left: 3, right: 1}
domain: [-5, 5]
N: 500
courant: 0.9
end_time: 2
