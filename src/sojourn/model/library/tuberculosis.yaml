format: 1
name: tuberculosis
about: Endemic tuberculosis, with fast and slow progression and reinfection of the latent.
citation: Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, equation 15.5
time_unit: year
parameters:
  beta: {default: 0.13, unit: 1/year, min: 0, about: infectious contacts per person in this place}
  delta: {default: 0.0026, unit: 1/year, min: 0, about: contacts that reinfect the latent in this place}
  q:
    default: 0.9
    min: 0
    max: 1
    about: share of infections that become latent
    assumed: &source not in the chapter, and chosen to give its local R0s
  gamma: {default: 0.0026, unit: 1/year, min: 0, about: rate at which latent infection turns active, assumed: *source}
  rho: {default: 0.00753, unit: 1/year, min: 0, about: rate at which active cases return to latency, assumed: *source}
  mu: {default: 1/70, unit: 1/year, min: 0, about: birth and death rate, assumed: *source}
populations:
  people: {compartments: [S, L, I], total: N}
infected: [L, I]
prevalent: [I]
risk: beta
let:
  active_share: present(I) / present(N)
  force_of_infection: experienced(beta * active_share)
flows:
  - {to: S, inflow: mu * N}
  - {from: S, to: L, rate: q * force_of_infection, route: slow progression}
  - {from: S, to: I, rate: (1 - q) * force_of_infection, route: fast progression}
  - {from: L, to: I, rate: gamma + experienced(delta * active_share)}
  - {from: I, to: L, rate: rho}
  - {from: [S, L, I], rate: mu}
