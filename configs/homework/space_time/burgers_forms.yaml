# Three centred forms of Burgers' equation, up to and past the shock. Only one conserves the mean square,
# and only with an integrator that does so too.
equation: burgers
scheme: energy_conserving
integrator: euler
grid: nodes
initial_condition: sine
N: 50
dt: 0.001
end_time: 0.2
output_times: [0.15, 0.2]
sweep:
  integrator: [euler, implicit_midpoint]
  scheme: [advective_form, flux_form, energy_conserving]
