# The voter model: a site takes the state of a random neighbour.
model:
  name: voter
  moves:
    - {name: up, from: o, to: x, rate: "n > 0 ? n/z : 0"}
    - {name: down, from: x, to: o, rate: "n < z ? (z - n)/z : 0"}
  beyond_ends: absent
  energy: {coupling: 1, field: 0}

lattice: square
width: 64
boundary: periodic
until: 100
