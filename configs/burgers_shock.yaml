# A sine wave steepens into a moving shock at t = 1 / (2 pi), and then decays.
equation: burgers
scheme: weno5
initial_condition: {name: sine, mean: 0.5}
N: 100
courant: 0.6
end_time: 0.5
output_times: [0.1, 0.25, 0.5]
