# The Ising model: a spin flips at the Metropolis rate. An occupied site is spin up.
model:
  name: ising-metropolis
  moves:
    - {name: up, from: o, to: x, rate: "metropolis(-2*(2*n - z + field), temperature)"}
    - {name: down, from: x, to: o, rate: "metropolis(2*(2*n - z + field), temperature)"}
  beyond_ends: absent
  energy: {coupling: 1, field: field}
  critical: {square: "2/log(1 + sqrt(2))", triangular: "4/log(3)"}
parameters: {field: 0}

temperature: 2
lattice: square
width: 64
boundary: periodic
until: 100
