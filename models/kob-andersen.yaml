# A lattice glass: a particle hops only if it has few neighbours, both before and after.
model:
  name: kob-andersen
  moves:
    - {name: hop, from: xo, to: ox, rate: "n <= most && m <= most ? 1 : 0"}
  orientations: all
  beyond_ends: absent
  equilibrium: any
parameters: {most: 2}

lattice: square
width: 64
boundary: periodic
until: 100
