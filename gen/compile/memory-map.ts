// Gives every region its address. What each cycle touches lies together, ahead of the large arrays.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Signal } from '../ir/ir.js';
import { Arena } from './frame.js';
import { CHUNK_BYTES, MOST_WATCHED, type Span } from './program.js';
import { Cell, Region, type Routine } from './steps.js';
import type { Storage } from './storage.js';

/** Addresses stay positive as 32-bit numbers, with room for a tape of frames. */
const MOST_BYTES = 2 ** 31 - 2 ** 28;

export class MemoryMap {
  readonly arena = new Arena();
  readonly failed = this.arena.take(4);
  readonly progress = this.arena.take(4);
  readonly watched = this.arena.take(4 * MOST_WATCHED);
  readonly inputs: Span;
  readonly outputs: Span;
  /** The flags that every cycle clears. */
  readonly cycleFlags: Span;
  /** The flags that only a change of state clears. */
  readonly lastingFlags: Span;
  readonly log: number;
  /** The state that is copied whole at each edge, which `state` starts with. */
  readonly copied: Span;
  readonly state: Span;
  readonly regions: readonly Region[];

  constructor(storage: Storage, wires: readonly Routine[], logEntries: number) {
    const { arena } = this;
    const ports = (kind: Signal['kind']): Region[] =>
      storage.units[0].signals.filter((signal) => signal.kind === kind).map((port) => storage.regions.get(port)!);
    this.regions = [...new Set(storage.regions.values()), ...storage.extras];
    this.inputs = this.place(ports('input'));
    this.outputs = this.place(ports('output'));
    this.cycleFlags = this.flags(wires.filter(({ timing }) => timing === 'onDemand'));
    this.lastingFlags = this.flags(wires.filter(({ timing }) => timing === 'onChange'));
    this.place(this.regions.filter(({ kind, address }) => kind !== 'state' && address < 0));
    this.log = arena.take(4 * logEntries);

    const state = this.regions.filter(({ kind }) => kind === 'state');
    this.copied = this.place(state.filter(({ logged }) => !logged));
    this.place(state.filter(({ logged }) => logged).sort((a, b) => a.bytes - b.bytes));
    // A chunk may run past the last region. Processors confuse addresses that are a multiple of 1,024 apart.
    const { address } = this.copied;
    this.state = { address, bytes: Math.ceil((arena.end + CHUNK_BYTES - address) / 1024) * 1024 + 512 };
    arena.end = address + 2 * this.state.bytes;
  }

  /** Once all code is written, since wide values take memory as it is. */
  get bytes(): number {
    const end = this.regions.reduce((most, { address, reach }) => Math.max(most, address + reach), this.arena.end);
    // A read of several fields at an index, or of a pair of limbs, may go a little further still.
    const bytes =
      end + this.arena.reach + this.regions.reduce((most, each) => Math.max(most, Math.min(each.bytes, 1 << 20)), 16);
    if (bytes <= MOST_BYTES) return bytes;
    throw new Refusal(
      `the design needs ${Math.round(bytes / 2 ** 20)} MiB in the compiled engine, over its limit of ${MOST_BYTES / 2 ** 20}`,
      {
        cure: 'Each field of a memory takes 32 bits there, twice over. Use fewer and wider fields, or --engine direct.',
      },
    );
  }

  private place(regions: readonly Region[]): Span {
    const address = this.arena.take(0, 64);
    for (const region of regions) region.address = this.arena.take(region.bytes);
    return { address, bytes: this.arena.end - address };
  }

  private flags(wires: readonly Routine[]): Span {
    const region = new Region('other', Math.ceil(wires.length / 16) * 16);
    wires.forEach((wire, i) => (wire.flag = new Cell(region, i, 1)));
    return this.place([region]);
  }
}
