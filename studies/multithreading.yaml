title: Multithreading
description: >-
  Simultaneous multithreading, after Gulati and Bagherzadeh, "Performance Study of a Multithreaded Superscalar
  Microprocessor", and Gonçalves and others, "A Simulator for SMT Architectures". A second front end is added hardware.
core: wide
workloads: &four game+compress+sort+sparse
columns: [ipc, speedUp, slowest, fastest, fairness]
tables: means

experiments:
  pairs:
    title: Pairs, together against one after the other
    workloads:
      - chase+compress
      - compress+filter
      - filter+game
      - game+hash
      - hash+interpret
      - interpret+parse
      - parse+route
      - route+sort
      - sort+sparse
      - sparse+stencil
      - stencil+chase
    variants:
      - { name: two front ends, with: smt }
      - { name: one front end, with: smt, set: { smt.copies: 1 } }
    columns: [speedUp, bound]
    tables: [workloads, means]

  # No program of a mix ends within the limit.
  threads:
    title: Programs side by side
    maxCycles: 800000
    variants:
      - { with: smt, set: { smt.threads: 2 }, workloads: game+compress }
      - { with: smt, set: { smt.threads: 4 }, workloads: *four }
      - { with: smt, set: { smt.threads: 6 }, workloads: game+compress+sort+sparse+interpret+hash }
      - { with: smt, set: { smt.threads: 8 }, workloads: game+compress+sort+sparse+interpret+hash+parse+filter }

  policies:
    title: Policies, on two mixes of four programs
    maxCycles: 800000
    workloads: [*four, interpret+hash+filter+stencil]
    variants:
      - { name: defaults, with: smt }
      - { name: fetch, with: smt, set: { smt.fetch: [round-robin, masked, switch] } }
      - { name: one front end, with: smt, set: { smt.copies: 1, smt.fetch: [icount, round-robin, masked, switch] } }
      - { name: private, with: smt, set: { smt.commitWindow: [1, 4] } }
      - { name: shared, with: smt, set: { smt.queues: shared, smt.commitWindow: [0, 1, 4] } }
      - { name: mixed, with: smt, set: { smt.decodeDepth: [1, 2, 4] } }

  # Gonçalves and others name a cache by its modules, banks and ways. This one is made small enough to matter.
  caches:
    title: Topologies of a 2 KB instruction cache
    maxCycles: 800000
    baseline: false
    set: { l1i.bytes: 2048 }
    columns: [ipc, slowest, fastest, fetchMisses]
    variants:
      - { name: Cache111, with: smt, set: { smt.modules: 1, smt.banks: 1, l1i.ways: 1 } }
      - { name: Cache112, with: smt, set: { smt.modules: 1, smt.banks: 1, l1i.ways: 2 } }
      - { name: Cache114, with: smt, set: { smt.modules: 1, smt.banks: 1, l1i.ways: 4 } }
      - { name: Cache122, with: smt, set: { smt.modules: 1, smt.banks: 2, l1i.ways: 2 } }
      - { name: Cache141, with: smt, set: { smt.modules: 1, smt.banks: 4, l1i.ways: 1 } }
      - { name: Cache222, with: smt, set: { smt.modules: 2, smt.banks: 2, l1i.ways: 2 } }
      - { name: Cache241, with: smt, set: { smt.modules: 2, smt.banks: 4, l1i.ways: 1 } }
      - { name: Cache441, with: smt, set: { smt.modules: 4, smt.banks: 4, l1i.ways: 1 } }

  parallel:
    title: The threads of one program
    workloads: parallel
    columns: speedUp
    tables: workloads
    variants:
      - { with: smt, set: { smt.threads: 2 } }
      - with: smt
        set: { smt.threads: 4 }
        paper: { speedUp: 1.153, source: 'Gulati and Bagherzadeh, group II' }
      - { with: smt, set: { smt.threads: [6, 8] } }
