format: 1
name: seir
about: A single outbreak with a latent period and lasting immunity.
citation: Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, equation 15.3, with latency added
time_unit: day
parameters:
  beta: {default: 0.3, unit: 1/day, min: 0, about: "infectious contacts per person in this place (illustrative)"}
  kappa: {default: 1/5, unit: 1/day, min: 0, about: "rate at which the infected become infectious (illustrative)"}
  gamma: {default: 1/7, unit: 1/day, min: 0, about: "recovery rate (illustrative)"}
populations:
  people: {compartments: [S, E, I, R], total: N}
infected: [E, I]
risk: beta
flows:
  - {from: S, to: E, rate: experienced(beta * present(I) / present(N)), route: contact}
  - {from: E, to: I, rate: kappa}
  - {from: I, to: R, rate: gamma}
