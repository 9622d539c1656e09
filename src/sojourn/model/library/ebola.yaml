format: 1
name: ebola
about: Ebola, spread by the sick wherever they go and by the dead at home. R holds the recovered and the buried.
citation: Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, equation 15.4
time_unit: day
parameters:
  beta: {default: 0.3, unit: 1/day, min: 0, about: "infectious contacts per person in this place (illustrative)"}
  epsilon: {default: 1.1, min: 0, about: infectiousness of the dead relative to the sick}
  kappa: {default: 1/7, unit: 1/day, min: 0, about: rate at which the infected fall sick}
  gamma: {default: 1/7, unit: 1/day, min: 0, about: rate at which the sick recover or die}
  nu: {default: 1/2, unit: 1/day, min: 0, about: burial rate}
  f_d: {default: 0.7, min: 0, max: 1, about: share of the sick who die}
populations:
  people: {compartments: [S, E, I, D, R], total: N}
infected: [E, I, D]
risk: beta
flows:
  - {from: S, to: E, rate: experienced(beta * present(I) / present(N)), route: contact}
  - {from: S, to: E, rate: epsilon * beta * at_home * D / N, route: funeral}
  - {from: E, to: I, rate: kappa}
  - {from: I, to: D, rate: f_d * gamma}
  - {from: I, to: R, rate: (1 - f_d) * gamma}
  - {from: D, to: R, rate: nu}
