import { Module, bool, demand, input, output, reg, struct, uint, vec, wire, zero } from '../../hdl/index.js';
import type { ParameterRules } from '../../hdl/index.js';
import { CORES, CORE_RULES, type CoreParams } from '../config.js';
import { BusPort, DEVICE_TAG } from './bus-port.js';
import { DataCache } from './data-cache.js';
import { requireGeometry } from './geometry.js';
import { InstructionCache } from './instruction-cache.js';
import { LinkArbiter } from './link-arbiter.js';
import { Prefetch, addressOf, lineOf } from './link.js';
import { OuterCache } from './outer-cache.js';
import {
  BusRequest,
  BusResponse,
  DeviceRequest,
  DeviceResponse,
  Probe,
  Store,
  WordAddress,
  answerShape,
  fillShape,
  isRam,
} from './ports.js';

export type MemoryParams = Pick<CoreParams, 'width' | 'memoryPorts' | 'l1i' | 'l1d' | 'l2' | 'l3'>;

/** The part of a core's parameters that its caches take. */
export function memoryParamsOf({ width, memoryPorts, l1i, l1d, l2, l3 }: MemoryParams): MemoryParams {
  return { width, memoryPorts, l1i, l1d, l2, l3 };
}

function buildable(params: MemoryParams): MemoryParams {
  const { l1i, l1d, l2, l3 } = params;
  for (const [name, cache] of Object.entries({ l1i, l1d, l2, l3 })) if (cache.bytes > 0) requireGeometry(name, cache);
  demand(l2.bytes > 0 || l3.bytes === 0, 'there is an l3 but no l2', 'Set l2.bytes, or make l3.bytes 0.');
  demand(
    l1i.misses + l1d.misses <= DEVICE_TAG,
    `l1i.misses and l1d.misses come to ${l1i.misses + l1d.misses}, but the bus has ${DEVICE_TAG} tags for them`,
    'Lower one of them.',
  );
  return params;
}

/**
 * The caches of the core, and its bus. No output depends on an input of the same cycle.
 *
 * Latency: a fetch, a probe and a store are each answered in the next cycle.
 * Flush: `synchronize` writes back the data cache and empties the instruction cache. Reset empties every level, dirty
 * lines too, which takes a cycle a set unless the level is empty already, as it is at power-on.
 */
export class MemorySystem extends Module<MemoryParams> {
  static readonly defaults = memoryParamsOf(CORES.base);
  static readonly parameterRules: ParameterRules = Object.fromEntries(
    Object.entries(CORE_RULES).filter(([path]) => path.split('.')[0] in MemorySystem.defaults),
  );

  private readonly shape = buildable(this.params);

  readonly fetch = input(struct({ valid: bool, word: WordAddress }));
  readonly probes = input(vec(this.shape.memoryPorts, Probe));
  /** One that is not `stored` must be offered again. The one in the cycle behind it is ignored. */
  readonly store = input(Store);
  /** Held until its response, then low for a cycle. */
  readonly device = input(DeviceRequest);
  /** For fence.i. Raised once all stores are stored, and held until `synchronized`. */
  readonly synchronize = input(bool);
  /** Into the last level. It may be dropped. */
  readonly prefetch = input(struct({ valid: bool, word: WordAddress }));
  readonly busReady = input(bool);
  readonly busResponse = input(BusResponse);

  private readonly l1i = new InstructionCache({ ...this.shape.l1i, width: this.shape.width });
  private readonly l1d = new DataCache({
    ...this.shape.l1d,
    ports: this.shape.memoryPorts,
    prefetches: this.shape.l2.bytes === 0,
  });
  private readonly arbiter = new LinkArbiter({ dataTags: this.shape.l1d.misses });
  private readonly l2 = this.shape.l2.bytes > 0 ? new OuterCache(this.shape.l2) : undefined;
  private readonly l3 = this.shape.l3.bytes > 0 ? new OuterCache(this.shape.l3) : undefined;
  private readonly bus = new BusPort();

  private readonly synchronizing = reg(bool);

  /** The words from the address of the fetch on. Those past the end of its line are unspecified. */
  readonly fetched = output(
    struct({ hit: bool, words: vec(this.shape.width, uint(32)) }),
    () => this.l1i.fetched.value,
  );
  readonly answers = output(
    vec(this.shape.memoryPorts, answerShape(this.shape.l1d.misses)),
    () => this.l1d.answers.value,
  );
  /** That miss's line is in, for a probe made in a later cycle. */
  readonly filled = output(fillShape(this.shape.l1d.misses), () => this.l1d.filled.value);
  /** The store of the last cycle hit, and is written at the end of this one. */
  readonly stored = output(bool, () => this.l1d.stored.value);
  readonly deviceResponse = output(DeviceResponse, () => this.bus.deviceResponse.value);
  /** Every later fetch sees every earlier store. */
  readonly synchronized = output(bool, () => this.l1d.cleaned.value);
  /** A primary demand miss of the last level. `pc` is 0 for one made by a committed store. */
  readonly missed = output(struct({ valid: bool, store: bool, address: uint(32), pc: WordAddress }), () => {
    const { valid, line, cause } = (this.l3 ?? this.l2 ?? this.l1d).missed.value;
    return { valid, store: cause.store, address: addressOf(line, cause.word), pc: cause.pc };
  });
  readonly busRequest = output(BusRequest, () => this.bus.busRequest.value);

  private readonly prefetched = wire(Prefetch, () => {
    const { valid, word } = this.prefetch.value;
    return { valid: valid && isRam(word), line: lineOf(word) };
  });

  override connect(): void {
    const { l1i, l1d, arbiter, bus } = this;
    const outer = [this.l2, this.l3].filter((level) => level !== undefined);
    const below = [...outer, bus];

    l1i.fetch.drive(this.fetch);
    l1i.invalidate.drive(l1d.cleaned);
    l1i.ready.drive(arbiter.instructionReady);
    l1i.response.drive(arbiter.instructionResponse);
    l1i.responseLine.drive(below[0].answerLine);

    l1d.probes.drive(this.probes);
    l1d.store.drive(this.store);
    l1d.clean.drive(this.synchronizing);
    l1d.ready.drive(arbiter.dataReady);
    l1d.response.drive(arbiter.dataResponse);
    l1d.responseLine.drive(below[0].answerLine);

    arbiter.instructionRequest.drive(l1i.request);
    arbiter.dataRequest.drive(l1d.request);
    arbiter.ready.drive(below[0].accepting);
    arbiter.response.drive(below[0].answer);
    below[0].offer.drive(arbiter.request);
    below[0].offerLine.drive(l1d.requestLine);

    outer.forEach((level, i) => {
      const next = below[i + 1];
      next.offer.drive(level.request);
      next.offerLine.drive(level.requestLine);
      level.ready.drive(next.accepting);
      level.response.drive(next.answer);
      level.responseLine.drive(next.answerLine);
    });
    [l1d, ...outer].forEach((level, i) =>
      level.prefetch.drive(i === outer.length ? this.prefetched : () => zero(Prefetch)),
    );

    bus.device.drive(this.device);
    bus.busReady.drive(this.busReady);
    bus.busResponse.drive(this.busResponse);
  }

  override clock(): void {
    this.synchronizing.next = this.synchronize.value && !this.synchronized.value;
  }
}
