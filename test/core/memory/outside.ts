// What is beyond the bus: RAM, and a device that echoes. It stalls, and answers out of order.
import { BusCommand, type BusRequest, type BusResponse } from '../../../rtl/core/memory/ports.js';
import type { ReadOnly, Value } from '../../../rtl/hdl/index.js';
import type { Random } from '../../../sim/index.js';

export interface BusTiming {
  /** The chance that a request is taken in a cycle. */
  ready: number;
  /** The least and most cycles from then to its response. */
  latency: readonly [number, number];
}

export function check(ok: boolean, problem: string): asserts ok {
  if (!ok) throw new Error(problem);
}

/** Each differs from all others, so that a wrong line shows. */
export const initialWord = (word: number) => Math.imul(word, 0x9e3779b1) >>> 0;

export class FlatMemory {
  private readonly words = new Map<number, number>();

  read(word: number) {
    return this.words.get(word) ?? initialWord(word);
  }

  write(word: number, data: number, bytes = 15) {
    const mask = [0, 1, 2, 3].reduce((sum, lane) => sum | (((bytes >> lane) & 1) * (0xff << (8 * lane))), 0);
    this.words.set(word, ((this.read(word) & ~mask) | (data & mask)) >>> 0);
  }
}

type Request = ReadOnly<Value<typeof BusRequest>>;
type Response = Value<typeof BusResponse>;

export class Outside {
  readonly ram = new FlatMemory();
  readonly deviceAccesses: Request[] = [];
  readonly counts = { reads: 0, writes: 0, overtakings: 0, mostInFlight: 0 };
  private readonly inFlight: (Response & { due: number })[] = [];
  private stalled?: string;
  private ready = false;
  private cycle = 0;

  constructor(
    private readonly random: Random,
    public timing: BusTiming,
  ) {}

  inputs() {
    this.ready = this.random.chance(this.timing.ready);
    const index = this.inFlight.findIndex(({ due }) => due <= this.cycle);
    if (index < 0) return { busReady: this.ready, busResponse: { valid: false } };
    if (index > 0) this.counts.overtakings++;
    const [{ valid, tag, fault, data }] = this.inFlight.splice(index, 1);
    return { busReady: this.ready, busResponse: { valid, tag, fault, data } };
  }

  observe(request: Request) {
    check(!this.stalled || this.stalled === JSON.stringify(request), 'a request changed before it was taken');
    this.stalled = request.valid && !this.ready ? JSON.stringify(request) : undefined;
    if (request.valid && this.ready) this.carryOut(request);
    this.cycle++;
  }

  /** Forgets what is in flight. */
  reset() {
    this.inFlight.length = 0;
    this.stalled = undefined;
  }

  private carryOut(request: Request) {
    const { command, tag, address } = request;
    if (command === BusCommand.WriteLine) {
      this.counts.writes++;
      request.data.forEach((data, i) => this.ram.write(address / 4 + i, data));
      return;
    }
    check(!this.inFlight.some((other) => other.tag === tag), `tag ${tag} is in flight twice`);
    const isLine = command === BusCommand.ReadLine;
    if (isLine) this.counts.reads++;
    else this.deviceAccesses.push(request);
    const data = request.data.map((_, i) => (isLine ? this.ram.read(address / 4 + i) : ~address >>> 0));
    const due = this.cycle + this.random.between(...this.timing.latency);
    this.inFlight.push({ valid: true, tag, fault: !isLine && address % 2 === 1, data, due });
    this.counts.mostInFlight = Math.max(this.counts.mostInFlight, this.inFlight.length);
  }
}
