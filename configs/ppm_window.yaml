# The limited piecewise parabolic method carries a square window ten times round.
# Its corners soften in the first turn and then hardly change, and nothing overshoots.
equation: advection
scheme: ppm
limiter: monotone
initial_condition: window
N: 100
courant: 0.9
end_time: 10
output_times: [1, 5, 10]
