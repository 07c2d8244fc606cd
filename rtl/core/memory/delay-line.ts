import { Module, bitsFor, bool, input, memory, output, reg, uint, vec } from '../../hdl/index.js';
import { LinkResponse } from './link.js';
import { Line } from './ports.js';

/**
 * Delays the responses of a cache, in a ring, so that a line is copied twice however long it waits.
 *
 * Latency: `cycles`, which is at least 1.
 */
export class DelayLine extends Module<{ cycles: number }> {
  static readonly defaults = { cycles: 3 };

  /** The output registers give the last cycle. */
  private readonly slots = this.params.cycles - 1;

  readonly entering = input(LinkResponse);
  readonly enteringLine = input(Line);

  private readonly ring =
    this.slots > 0
      ? {
          position: reg(uint(bitsFor(this.slots - 1))),
          occupied: reg(vec(this.slots, bool)),
          tags: memory(this.slots, LinkResponse.fields.tag),
          lines: memory(this.slots, Line),
        }
      : undefined;
  private readonly valid = reg(bool);
  private readonly tag = reg(LinkResponse.fields.tag, undefined, { reset: false });
  private readonly line = reg(Line, undefined, { reset: false });

  readonly leaving = output(LinkResponse, () => ({ valid: this.valid.value, tag: this.tag.value }));
  readonly leavingLine = output(Line, () => this.line.value);

  override clock(): void {
    const { valid, tag } = this.entering.value;
    if (!this.ring) {
      this.valid.next = valid;
      if (valid) this.tag.next = tag;
      if (valid) this.line.next = this.enteringLine.value;
      return;
    }
    const { position, occupied, tags, lines } = this.ring;
    const slot = position.value;
    this.valid.next = occupied.value[slot];
    if (occupied.value[slot]) {
      this.tag.next = tags.read(slot);
      this.line.next = lines.read(slot);
    }
    occupied.next[slot] = valid;
    if (valid) {
      tags.write(slot, tag);
      lines.write(slot, this.enteringLine.value);
    }
    position.next = slot === this.slots - 1 ? 0 : slot + 1;
  }
}
