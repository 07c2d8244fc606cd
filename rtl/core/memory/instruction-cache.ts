import { Module, bool, input, memory, output, reg, stat, struct, uint, vec, wire, zero } from '../../hdl/index.js';
import type { CacheParams } from '../config.js';
import { Geometry } from './geometry.js';
import { Cause, LinkResponse, Links, Transfer, WordInLine } from './link.js';
import { LINE_WORDS, Line, WordAddress } from './ports.js';
import { chooseVictim, claimedWays } from './replacement.js';
import { TagArray } from './tag-array.js';

const GENERATION_BITS = 3;

/**
 * The first-level instruction cache. A miss starts a refill, and the line that it will replace stays until then.
 *
 * Latency: a fetch is answered in the next cycle.
 * Flush: `invalidate` forgets every line, and every refill under way, by starting a new generation of tags. When the
 * generations run out the tags are erased, and fetches miss for a cycle a set.
 */
export class InstructionCache extends Module<CacheParams & { width: number; lineBits: number }> {
  private readonly links = new Links(this.params.lineBits);
  private readonly geometry = new Geometry(this.params);

  readonly fetch = input(struct({ valid: bool, word: WordAddress }));
  readonly invalidate = input(bool);
  readonly ready = input(bool);
  readonly response = input(LinkResponse);
  readonly responseLine = input(Line);

  private readonly tags = new TagArray({
    bytes: this.params.bytes,
    ways: this.params.ways,
    readers: 1,
    lineBits: GENERATION_BITS + this.params.lineBits,
  });
  private readonly data = Array.from({ length: this.params.ways }, () => memory(this.geometry.sets, Line));
  private readonly lines = this.data.map(() => reg(Line, undefined, { reset: false }));
  private readonly generation = reg(uint(GENERATION_BITS));
  /** The fetch that is being answered. */
  private readonly asked = reg(struct({ valid: bool, word: WordInLine }));
  private readonly refills = reg(
    vec(
      this.params.misses,
      struct({ valid: bool, sent: bool, discard: bool, line: this.links.Line, way: this.geometry.Way }),
    ),
  );

  private readonly accesses = stat();
  private readonly misses = stat();

  readonly fetched = output(struct({ hit: bool, words: vec(this.params.width, uint(32)) }), () => {
    const { valid, word } = this.asked.value;
    const { hit, way } = this.tags.found[0].value;
    const line = this.lines[way].value;
    return {
      hit: valid && hit,
      words: Array.from({ length: this.params.width }, (_, i) => line[(word + i) % LINE_WORDS]),
    };
  });

  readonly request = output(this.links.Request, () => {
    const unsent = this.refills.value.findIndex(({ valid, sent }) => valid && !sent);
    const tag = Math.max(0, unsent);
    const transfer = unsent >= 0 ? Transfer.Read : Transfer.None;
    return { transfer, tag, line: this.refills.value[tag].line, cause: zero(Cause) };
  });

  private readonly fill = wire(struct({ valid: bool, line: this.links.Line, way: this.geometry.Way }), () => {
    const { valid, tag } = this.response.value;
    const { discard, line, way } = this.refills.value[valid ? tag : 0];
    return { valid: valid && !discard, line, way };
  });

  /** The refill that the fetch starts. */
  private readonly started = wire(struct({ valid: bool, line: this.links.Line, way: this.geometry.Way }), () => {
    const found = this.tags.found[0].value;
    const line = found.line % 2 ** this.params.lineBits;
    if (!this.asked.value.valid || found.hit) return { valid: false, line, way: 0 };
    const refills = this.refills.value;
    const victim = chooseVictim(this.tags.sets[0].value, claimedWays(this.geometry, refills, line));
    const pending = refills.some((refill) => refill.valid && refill.line === line);
    const room = victim.found && refills.some((refill) => !refill.valid);
    return { valid: room && !pending && !this.tags.erasing.value, line, way: victim.way };
  });

  private inThisGeneration(line: number): number {
    return this.generation.value * 2 ** this.params.lineBits + line;
  }

  override connect(): void {
    const { tags } = this;
    tags.lookups[0].drive(() => {
      const { valid, word } = this.fetch.value;
      return { valid, line: this.inThisGeneration(this.links.lineOf(word)) };
    });
    tags.write.drive(() => {
      const { valid, line, way } = this.fill.value;
      return { valid, line: this.inThisGeneration(line), way, present: true, dirty: false };
    });
    tags.touch.drive(() => {
      const { line, hit, way } = tags.found[0].value;
      const started = this.started.value;
      const valid = started.valid || (this.asked.value.valid && hit);
      return { valid, set: this.geometry.setOf(line), way: hit ? way : started.way };
    });
    tags.erase.drive(() => this.invalidate.value && this.generation.value === 2 ** GENERATION_BITS - 1);
  }

  override clock(): void {
    const { geometry } = this;
    const { valid, word } = this.fetch.value;
    const fill = this.fill.value;
    const set = geometry.setOf(this.links.lineOf(word));
    // A set that is being refilled is not read. Its tags would be out of date, and a block RAM would need a bypass.
    const reads = valid && !(fill.valid && geometry.setOf(fill.line) === set);
    if (reads) this.data.forEach((ram, way) => (this.lines[way].next = ram.read(set)));
    this.asked.next = { valid: reads && !this.invalidate.value, word: word % LINE_WORDS };
    if (this.fetched.value.hit) this.accesses.add();

    this.data.forEach((ram, way) => {
      if (fill.valid && fill.way === way) ram.write(geometry.setOf(fill.line), this.responseLine.value);
    });
    if (this.response.value.valid) this.refills.next[this.response.value.tag].valid = false;

    const request = this.request.value;
    if (request.transfer === Transfer.Read && this.ready.value) this.refills.next[request.tag].sent = true;

    if (this.invalidate.value) {
      this.generation.next = this.generation.value + 1;
      for (let i = 0; i < this.params.misses; i++) this.refills.next[i].discard = true;
    }

    const { valid: starts, line, way } = this.started.value;
    if (starts && !this.invalidate.value) {
      const free = this.refills.value.findIndex((refill) => !refill.valid);
      this.refills.next[free] = { valid: true, sent: false, discard: false, line, way };
      this.misses.add();
    }
  }
}
