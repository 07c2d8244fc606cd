// The far side of the core's tagged bus: RAM and devices, which act at once and answer later.
import { BusCommand, LINE_WORDS } from '../../rtl/core/memory/ports.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import { Random } from '../bench/random.js';
import { RAM_BASE, hex, inRam, type AccessSize } from '../riscv/memory-map.js';
import type { Platform } from '../riscv/platform.js';
import type { Request, Response } from './ports.js';

/** Makes the bus as unhelpful as its protocol allows, to test a core. */
export interface Jitter {
  readonly seed: number;
  /** The share of cycles in which it takes no request, below 1. */
  readonly stall: number;
  /** Each response comes up to this many cycles late, so that they overtake each other. */
  readonly delay: number;
}

export interface DeviceAccess {
  readonly store: boolean;
  readonly address: number;
  readonly size: AccessSize;
  /** The bytes moved, zero-extended; 0 for a load that faults. */
  readonly data: number;
  readonly fault: boolean;
}

const LINE_BYTES = 4 * LINE_WORDS;
const LONGEST_STALL = 8;
const EMPTY = new Array<number>(LINE_WORDS).fill(0);
const SILENCE: Response = { valid: false, tag: 0, fault: false, data: EMPTY };

export class Bus {
  ready = true;
  response = SILENCE;
  /** In the order in which they are due, one to a cycle. */
  private readonly pending: { readonly due: number; readonly response: Response }[] = [];
  private readonly random: Random;
  private readyUntil: number;

  constructor(
    /** By address space. The first keeps the time. */
    private readonly platforms: readonly Platform[],
    private readonly latency: number,
    private readonly jitter?: Jitter,
  ) {
    this.random = new Random(jitter?.seed ?? 0);
    this.readyUntil = jitter?.stall ? 0 : Infinity;
  }

  private get cycle(): number {
    return this.platforms[0].cycle;
  }

  /** The first cycle after this one in which `ready` or `response` may differ, unless a request comes. */
  get nextChange(): number {
    if (this.response.valid) return this.cycle + 1;
    return Math.min(this.readyUntil, this.pending.length > 0 ? this.pending[0].due : Infinity);
  }

  /** Sets `ready` and `response` for the platform's cycle. */
  advance(): void {
    const { cycle, pending, random } = this;
    this.response = pending.length > 0 && pending[0].due <= cycle ? pending.shift()!.response : SILENCE;
    if (cycle < this.readyUntil) return;
    this.ready = !random.chance(this.jitter!.stall);
    this.readyUntil = cycle + random.between(1, LONGEST_STALL);
  }

  /** Carries a request out. Tells what it did, if it was for a device. */
  take(request: Request): DeviceAccess | undefined {
    const { command, address, space = 0 } = request;
    const platform = this.platforms[space];
    if (!platform) throw this.misuse(`asks for address space ${space}, which has no program`);
    if (command === BusCommand.Load || command === BusCommand.Store) return this.accessDevice(platform, request);
    if (!inRam(address) || address % LINE_BYTES !== 0) throw this.misuse(`asks for ${hex(address)}, no line of RAM`);
    if (command === BusCommand.WriteLine) this.writeLine(platform, request);
    else this.answer(request, false, this.readLine(platform, address));
    return undefined;
  }

  private readLine({ ram }: Platform, address: number): number[] {
    const line = new Array<number>(LINE_WORDS);
    for (let i = 0; i < LINE_WORDS; i++) line[i] = ram.getUint32(address - RAM_BASE + 4 * i, true);
    return line;
  }

  private writeLine({ ram, program }: Platform, { address, data }: Request): void {
    for (let i = 0, at = address; i < LINE_WORDS; i++, at += 4) {
      // The core reaches `tohost` past its caches, so their copy of that word is stale.
      if (program.tohost === undefined || at >>> 2 !== program.tohost >>> 2)
        ram.setUint32(at - RAM_BASE, data[i], true);
    }
  }

  private accessDevice(platform: Platform, request: Request): DeviceAccess {
    const { address } = request;
    const size = (1 << request.size) as AccessSize;
    if (size > 4 || address % size !== 0) throw this.misuse(`asks for ${size} bytes at ${hex(address)}`);
    if (request.command === BusCommand.Store) {
      const data = (request.data[0] & (-1 >>> (32 - 8 * size))) >>> 0;
      const fault = !platform.store(address, size, data);
      this.answer(request, fault, EMPTY);
      return { store: true, address, size, data, fault };
    }
    const data = platform.load(address, size);
    this.answer(request, data === undefined, EMPTY.with(0, data ?? 0));
    return { store: false, address, size, data: data ?? 0, fault: data === undefined };
  }

  private answer({ tag }: Request, fault: boolean, data: number[]): void {
    const { pending, jitter } = this;
    let due = this.cycle + this.latency + (jitter ? this.random.between(0, jitter.delay) : 0);
    let place = 0;
    for (const other of pending) {
      if (other.response.tag === tag) throw this.misuse(`uses the tag ${tag} again before its response`);
      if (other.due === due) due++;
      if (other.due < due) place++;
    }
    pending.splice(place, 0, { due, response: { valid: true, tag, fault, data } });
  }

  private misuse(what: string): SimulationError {
    return new SimulationError(`cycle ${this.cycle}: the core breaks the bus protocol: it ${what}`);
  }
}
