format: 1
name: sis
about: An endemic infection that leaves no immunity.
citation: Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, equation 15.1
time_unit: day
parameters:
  beta: {default: 0.3, unit: 1/day, min: 0, about: "infectious contacts per person in this place (illustrative)"}
  gamma: {default: 1/7, unit: 1/day, min: 0, about: "recovery rate (illustrative)"}
  mu: {default: 1 / (70 * 365), unit: 1/day, min: 0, about: "birth and death rate (illustrative)"}
populations:
  people: {compartments: [S, I], total: N}
infected: [I]
risk: beta
flows:
  - {to: S, inflow: mu * population}
  - {from: S, to: I, rate: experienced(beta * present(I) / present(N)), route: contact}
  - {from: I, to: S, rate: gamma}
  - {from: [S, I], rate: mu}
