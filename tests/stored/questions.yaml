format: 1
title: Stored
model: sir
data: .
patches: [{id: a/b, population: 1000}, {id: c, population: 500}]
parameters: {local_r0: 2}
mobility: {time_spent: {c: {a/b: 0.1}}}
initial: {I: 5}
duration: 70
values: {gamma: 0.25}
fit:
  cases: {file: cases.csv}
  observe: {from: I, to: R}
  groups: {both: [a/b, c]}
  noise: negative_binomial
  delay: {mean: 2, sd: 1}
  background: 0.1
  since: 0
  until: 60
  estimate:
    local_r0.*: {lognormal: {median: 2, sigma: 0.2}, within: [1, 4], pooled: true}
    reporting: [0.01, 1]
ranges: {travel: {beta: [0.5, 0.1]}}
alternatives:
  closed: {travel: 0, interventions: [{multiply: {beta: 0.5}}]}
optimize: {minimize: r0, choose: {gamma.*: {range: [0.25, 0.5], cost: population}}, budget: 100}
