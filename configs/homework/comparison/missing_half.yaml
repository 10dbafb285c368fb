# Lax-Wendroff as the sheet misprints it, without the factor 1/2, beside the true scheme.
scheme: lax_wendroff
initial_condition: gaussian
N: 100
courant: 0.9
end_time: 10
sweep:
  scheme: [lax_wendroff, {name: custom, face: "q[0] + (1 - nu) * (q[1] - q[0])"}]
