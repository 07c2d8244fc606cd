title: Trace reuse
description: >-
  DTM, RST and RSTm on the 19-stage core of Pilla and others, "A Speculative Trace Reuse Architecture with Reduced
  Hardware Requirements". The papers ran SPEC in software simulators.
core: deep
mean: harmonic
check: true

experiments:
  mechanisms:
    title: The three mechanisms
    columns: [speedUp, traceLength, storage, energy]
    variants:
      - with: dtm
        paper:
          - { speedUp: 1.084, source: da Costa }
          - { speedUp: 1.16, source: 'Pilla et al., split tables' }
      - with: rst
        paper: { speedUp: 1.23, source: 'Pilla et al., split tables' }
      - with: rstm
        paper: { speedUp: 1.2, source: Laurino et al. }
      - name: rst, final
        with: rst
        set: { reuse.preset: final }
        paper: { speedUp: 1.21, source: Pilla et al. }

  shares:
    title: What rstm reuses
    variants: rstm
    columns: [skipped, addressOnly, guessed]
    tables: [points, means]

  execution:
    title: What more execution would gain
    check: false
    variants:
      - name: two ALUs
      - { name: four ALUs, set: { alus: 4 } }
    columns: [speedUp, retired, mispredicting, memoryBound, fetchBound, executionBound]
    tables: means
