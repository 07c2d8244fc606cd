// Where the issue slots of a run went.

type Stats = Readonly<Record<string, number>>;

/** They add up to the width times the cycles. */
export function issueSlots(stats: Stats): Record<string, number> {
  const retired = stats['commit.instructions'];
  return {
    retired,
    'wrong path': stats['slots.dispatched'] - retired,
    recovering: stats['slots.recovering'],
    'instruction miss': stats['slots.instructionMiss'],
    'short fetch': stats['slots.fetchShort'],
    'memory bound': stats['slots.memoryBound'],
    'execution bound': stats['slots.executionBound'],
    ...('slots.nanothreads' in stats && { nanothreads: stats['slots.nanothreads'] }),
  };
}
