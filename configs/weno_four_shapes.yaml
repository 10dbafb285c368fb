# WENO5 on Jiang and Shu's four shapes: no ringing at the jumps, and little loss at the smooth peaks.
scheme: weno5
initial_condition: jiang_shu
domain: [-1, 1]
N: 200
courant: 0.4
end_time: 8
