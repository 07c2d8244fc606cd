import { expect, test } from 'vitest';
import { Module, bool, input, output, struct, uint, vec } from '../../rtl/hdl/index.js';
import { MultiPortMemory } from '../../rtl/lib/multi-port-memory.js';
import { Random, TestBench } from '../../sim/index.js';

class Ported extends Module<{ ports: number }> {
  readonly writes = input(vec(this.params.ports, struct({ valid: bool, at: uint(2), word: uint(8) })));
  private readonly words = new MultiPortMemory(4, uint(8), this.params.ports);
  readonly all = output(vec(4, uint(8)), () => [0, 1, 2, 3].map((at) => this.words.read(at)));

  override clock() {
    this.writes.value.forEach(({ valid, at, word }, port) => valid && this.words.write(port, at, word));
  }
}

test.each([1, 2, 3, 5])('%i write ports act as one array, in which the last write wins', (ports) => {
  const [bench, random, words] = [new TestBench(new Ported({ ports })), new Random(ports), [0, 0, 0, 0]];
  for (let cycle = 0; cycle < 300; cycle++) {
    const writes = Array.from({ length: ports }, () => ({
      valid: random.chance(0.5),
      at: random.below(4),
      word: random.below(256),
    }));
    expect(bench.set({ writes }).step().all).toEqual(words);
    for (const { valid, at, word } of writes) if (valid) words[at] = word;
  }
});
