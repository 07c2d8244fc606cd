title: Reuse domains
description: >-
  Trace reuse kept to some classes of instruction, after Oliveira, "Sensibilidade do Mecanismo de Reuso de Traços aos
  Subconjuntos de Instruções", and to the inside or outside of loops, after Coppieters, "O Impacto do Reuso de Traços
  Internos a Laços". It runs three of the workloads that gain most from reuse.
core: deep
mean: harmonic
workloads: [game, parse, route]
tables: means

experiments:
  classes:
    title: Classes of instruction
    columns: [speedUp, skipped, addressOnly, efficiency]
    variants:
      - name: everything
        with: rst
        paper: { speedUp: 1.168, efficiency: 1.17, source: Oliveira }
      - name: alu
        with: rst
        set: { reuse.domain: alu }
        paper: { speedUp: 1.084, efficiency: 2.68, source: Oliveira }
      - name: branch
        with: rst
        set: { reuse.domain: branch }
        paper: { speedUp: 1.055, efficiency: 5.39, source: Oliveira }
      - name: memory
        with: rst
        set: { reuse.domain: memory }
        paper: { speedUp: 1.022, efficiency: 2.7, source: Oliveira }

  loops:
    title: Loops
    columns: [speedUp, skipped, energy]
    variants:
      - name: everywhere
        with: rst
        paper: { speedUp: 1.129, source: Coppieters }
      - name: inside
        with: rst
        set: { reuse.loops: inside }
        paper: { speedUp: 1.112, source: Coppieters }
      - name: outside
        with: rst
        set: { reuse.loops: outside }
        paper: { speedUp: 1.014, source: Coppieters }
