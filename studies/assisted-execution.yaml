title: Assisted execution
description: >-
  Prefetching by nanothreads, after Dubois and Song, "Assisted Execution", against none and against hardware that asks
  for the next lines. The paper's figures are for applu, one of the two programs that gain most there.
core: base
workloads: [stencil, sparse, compress, hash]
columns: [speedUp, blocking, primaryMisses, badPrefetches, activity, mainAlone, response, droppedEvents]
tables: [points, means]

experiments:
  latency-50:
    title: Memory latency 50
    variants:
      - none
      - next-line
      - name: sequential
        with: nanothreads
        handler: sequential
        paper:
          - { speedUp: 1.15, source: 'Dubois and Song, at best' }
          - { badPrefetches: 40.9, activity: 3.9, mainAlone: 90, response: 56.9, source: 'Dubois and Song, applu' }
      - { name: stride, with: nanothreads, handler: stride }

  latency-200:
    title: Memory latency 200
    set: { memory.latency: 200 }
    variants:
      - name: plain
        paper: { blocking: 47.7, source: 'Dubois and Song, applu' }
      - next-line
      - name: sequential
        with: nanothreads
        handler: sequential
        paper:
          source: Dubois and Song, applu
          speedUp: 1.198
          blocking: 31
          badPrefetches: 40.3
          activity: 3.9
          response: 194.4
      - name: stride
        with: nanothreads
        handler: stride
        paper:
          source: Dubois and Song, applu
          speedUp: 1.212
          blocking: 30.2
          badPrefetches: 19.3
          activity: 7.9
          response: 237.9
