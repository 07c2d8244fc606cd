title: Every mechanism on one core
description: >-
  Each mechanism with its defaults, to be set beside its area. Nanothreads run the sequential handler, and smt runs the
  workloads in pairs.
core: base
columns: speedUp
tables: means
variants:
  - dtm, rst, rstm, trivial, muldiv-reuse, erb, rcb, erc, hybrid, lvp, next-line
  - { name: nanothreads, with: nanothreads, handler: sequential }
  - with: smt
    workloads: [chase+compress, filter+game, hash+interpret, parse+route, sort+sparse]
