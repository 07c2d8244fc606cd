title: Instruction reuse on kernels made to suit it
description: >-
  What the options can gain at best. These two programs are no workloads and are in no mean that the manual quotes.
  They are compiled as the sweep starts, so it needs the RISC-V GCC.
core: base
check: true
workloads: [kernels/rescale.c, kernels/records.c]
variants: [trivial, muldiv-reuse, erb, rcb, erc, hybrid, lvp]
tables: workloads
