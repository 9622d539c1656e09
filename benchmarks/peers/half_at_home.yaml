format: 1
name: half-at-home
about: The equations of MEmilio's oseir_metapop with one age group. Half of all contacts are among residents alone.
parameters: {beta: 0.3, kappa: 1/5, gamma: 1/7}
populations:
  people: {compartments: [S, E, I, R], total: N}
infected: [E, I]
risk: beta
flows:
  - {from: S, to: E, rate: beta / 2 * (I / N + experienced(present(I) / present(N)))}
  - {from: E, to: I, rate: kappa}
  - {from: I, to: R, rate: gamma}
