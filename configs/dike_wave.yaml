# Magma opens a closed crack. The front has an infinite slope, and moves at the speed alpha.
equation: dike
scheme: upwind
initial_condition: travelling_wave
N: 40
courant: 0.9
end_time: 1
output_times: [0.25, 0.5, 1]
