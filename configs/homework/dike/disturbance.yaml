# A small bump on a crack of width 1 behaves as it would under linear advection and diffusion.
equation: {name: dike, alpha: 0.4709, beta: 1}
scheme: upwind
integrator: euler
grid: nodes
initial_condition: {name: gaussian, background: 1, amplitude: 0.01, center: 1, width: 0.2}
domain: [0, 3]
N: 100
courant: 0.5
end_time: 0.1
output_times: [0.02, 0.1]
sweep:
  equation: [dike, {name: advection, velocity: 3*0.4709, diffusivity: 1}]
