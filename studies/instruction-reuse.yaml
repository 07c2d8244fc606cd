title: Instruction reuse
description: >-
  The buffers of Molina, González and Tubella, "Dynamic Removal of Redundant Computations", and the selective reuse and
  value prediction of Gellert, Florea and Vintan. The papers ran SPEC in software simulators, four instructions wide.
core: base
mean: harmonic
check: true

experiments:
  options:
    title: The seven options
    variants: [trivial, muldiv-reuse, erb, rcb, erc, hybrid, lvp]
    tables: workloads

  buffers:
    title: What the buffers find
    variants: [erb, rcb, erc, hybrid]
    columns: [reused, ideal, own, linked, hashed, chained, addresses, unready, droppedWrites, redirects, storage]
    tables: means

  slots:
    title: Where the issue slots go
    check: false
    variants: [none, rcb]
    columns: [speedUp, retired, mispredicting, memoryBound, fetchBound, executionBound]
    tables: means

  rivals:
    title: Beside trace reuse, and at the paper's sizes
    check: false
    columns: [speedUp, reused, storage]
    variants:
      - name: rcb, published
        with: rcb
        set: { reuseBuffer.preset: published }
        paper: { speedUp: 1.1, reused: 30, source: Molina et al. }
      - { name: 'rcb, 2,048 entries', with: rcb, set: { reuseBuffer.entries: 2048 } }
      - dtm
      - rst

  selective:
    title: Selective reuse with prediction, at the paper's sizes and latency
    set: { memory.latency: 100, mulDivReuse.entries: 1024, lvp.entries: 1024 }
    columns: [speedUp, mulDiv, trivial, mulDivReused, critical, coverage, accuracy, flushes]
    tables: [points, means]
    variants:
      - name: all three
        with: trivial+muldiv-reuse+lvp
        paper: { speedUp: 1.035, coverage: 40, accuracy: 87.1, source: 'Gellert et al., integer programs' }

  size:
    title: The size of the buffer
    check: false
    workloads: [interpret, parse, route]
    variants:
      - { with: rcb, set: { reuseBuffer.entries: [16, 64, 256, 2048] } }
      - { with: erb, set: { reuseBuffer.entries: [16, 64, 256, 2048] } }
    columns: [speedUp, reused, ideal, storage]
    tables: means
