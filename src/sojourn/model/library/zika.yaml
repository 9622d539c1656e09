format: 1
name: zika
about: Zika carried by mosquitoes, which stay in their patch while people move.
citation: Moreno, Espinoza, Bichara, Holechek and Castillo-Chavez (2016), arXiv:1603.00442, equations 1 and 2
time_unit: day
parameters:
  b: {default: 0.8, unit: 1/day, min: 0, about: bites per mosquito}
  beta_vh: {default: 0.41, min: 0, max: 1, about: chance that an infectious mosquito's bite infects a person}
  beta_hv: {default: 0.5, min: 0, max: 1, about: chance that biting an infectious person infects a mosquito}
  nu_h: {default: 1/7, unit: 1/day, min: 0, about: rate at which infected people become infectious}
  q: {default: 0.1218, min: 0, max: 1, about: share of infections without symptoms}
  gamma_s: {default: 1/5, unit: 1/day, min: 0, about: recovery rate with symptoms}
  gamma_a: {default: 1/5, unit: 1/day, min: 0, about: recovery rate without symptoms}
  mu_v: {default: 1/13, unit: 1/day, min: 0, about: death rate of mosquitoes}
  nu_v: {default: 1/9.5, unit: 1/day, min: 0, about: rate at which infected mosquitoes become infectious}
  vectors_per_host:
    default: 10
    min: 0
    about: mosquitoes per resident
    assumed: the paper gives no number; 10 was chosen by comparing with its tables of final sizes
populations:
  humans: {compartments: [S, E, Is, Ia, R], total: N}
  mosquitoes: {compartments: [Sv, Ev, Iv], size: vectors_per_host * population, vector: true}
infected: [E, Is, Ia, Ev, Iv]
risk: b
let:
  prevalence: present(Is + Ia) / present(N)
flows:
  - {from: S, to: E, rate: beta_vh * experienced(b * Iv / present(N)), route: vector}
  - {from: E, to: Is, rate: (1 - q) * nu_h}
  - {from: E, to: Ia, rate: q * nu_h}
  - {from: Is, to: R, rate: gamma_s}
  - {from: Ia, to: R, rate: gamma_a}
  - {to: Sv, inflow: mu_v * vectors_per_host * population}
  - {from: Sv, to: Ev, rate: b * beta_hv * prevalence}
  - {from: Ev, to: Iv, rate: nu_v}
  - {from: [Sv, Ev, Iv], rate: mu_v}
