import { Module, bitsFor, bool, demand, input, output, reg, struct, uint, vec } from '../../hdl/index.js';
import type { ParameterRules } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { CORES, CORE_RULES, addressSpaces, type CacheParams, type CoreParams } from '../config.js';
import { BusPort, DEVICE_TAG } from './bus-port.js';
import { DataCache } from './data-cache.js';
import { requireGeometry, type LevelParams } from './geometry.js';
import { InstructionCache } from './instruction-cache.js';
import { LinkArbiter } from './link-arbiter.js';
import { Links, addressOf, lineBitsFor } from './link.js';
import { OuterCache } from './outer-cache.js';
import {
  BusRequest,
  BusResponse,
  DeviceRequest,
  DeviceResponse,
  Miss,
  PrefetchRequest,
  Probe,
  StoreOffer,
  WordAddress,
  answerShape,
  fillShape,
} from './ports.js';

export interface MemoryParams extends Pick<CoreParams, 'width' | 'memoryPorts' | 'l1i' | 'l1d' | 'l2' | 'l3'> {
  spaces: number;
  /** Misses of the last level that only prefetches use. With none, there is no port for them. */
  prefetchSlots: number;
  /** Of the instruction cache. Bank b is in module b modulo `modules`. `l1i` is one bank, and `width` one module's. */
  modules: number;
  banks: number;
}

/** The part of a core's parameters that its caches take. */
export function memoryParamsOf(core: CoreParams): MemoryParams {
  const { width, memoryPorts, l1i, l1d, l2, l3, prefetch, smt } = core;
  const { copies = 1, modules = 1, banks = 1 } = smt ?? {};
  return {
    ...{ width: width / modules, memoryPorts, l1i: { ...l1i, bytes: l1i.bytes / banks }, l1d, l2, l3 },
    spaces: addressSpaces(core),
    prefetchSlots: prefetch?.slots ?? 0,
    modules: copies * modules,
    banks: copies * banks,
  };
}

function buildable(params: MemoryParams): MemoryParams {
  const { l1i, l1d, l2, l3, banks, prefetchSlots } = params;
  for (const [name, cache] of Object.entries({ l1i, l1d, l2, l3 })) if (cache.bytes > 0) requireGeometry(name, cache);
  demand(l2.bytes > 0 || l3.bytes === 0, 'there is an l3 but no l2', 'Set l2.bytes, or make l3.bytes 0.');
  const tags = banks * l1i.misses + l1d.misses + (l2.bytes === 0 ? prefetchSlots : 0);
  demand(
    tags <= DEVICE_TAG,
    `l1i.misses and l1d.misses come to ${tags}, but the bus has ${DEVICE_TAG} tags for them`,
    'Lower one of them. Each bank of l1i has its own misses, and prefetch.slots count too.',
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
  private readonly lineBits = lineBitsFor(this.shape.spaces);
  private readonly links = new Links(this.lineBits);

  /** One for each module. */
  readonly fetches = indices(this.shape.modules).map(() =>
    input(struct({ valid: bool, word: WordAddress, bank: uint(bitsFor(this.shape.banks - 1)) })),
  );
  readonly probes = input(vec(this.shape.memoryPorts, Probe));
  /** One that is not `stored` must be offered again. The one in the cycle behind it is ignored. */
  readonly store = input(StoreOffer);
  /** Held until its response, then low for a cycle. */
  readonly device = input(DeviceRequest);
  /** For fence.i. Raised once all stores are stored, and held until `synchronized`. */
  readonly synchronize = input(bool);
  /** Into the last level. It is ignored while `prefetching`. */
  readonly prefetch = this.shape.prefetchSlots > 0 ? input(PrefetchRequest) : undefined;
  readonly busReady = input(bool);
  readonly busResponse = input(BusResponse);

  private readonly l1i = indices(this.shape.banks).map(
    () => new InstructionCache({ ...this.shape.l1i, width: this.shape.width, lineBits: this.lineBits }),
  );
  private readonly l1d = new DataCache({ ...this.level(this.shape.l1d, this.shape.l2), ports: this.shape.memoryPorts });
  private readonly dataMisses = this.l1d.params.misses + this.l1d.params.prefetchSlots;
  private readonly arbiter = new LinkArbiter({
    lineBits: this.lineBits,
    dataTags: this.dataMisses,
    banks: this.shape.banks,
    bankTags: this.shape.l1i.misses,
  });
  private readonly l2 = this.shape.l2.bytes > 0 ? new OuterCache(this.level(this.shape.l2, this.shape.l3)) : undefined;
  private readonly l3 = this.shape.l3.bytes > 0 ? new OuterCache(this.level(this.shape.l3)) : undefined;
  private readonly bus = new BusPort({ lineBits: this.lineBits });

  private readonly synchronizing = reg(bool);

  /** The words from the address of the fetch on. Those past the end of its line are unspecified. */
  readonly fetched = this.fetches.map((_, module) =>
    output(struct({ hit: bool, words: vec(this.shape.width, uint(32)) }), () =>
      this.l1i
        .filter((_, bank) => bank % this.shape.modules === module)
        .map(({ fetched }) => fetched.value)
        .reduce((found, answer) => (answer.hit ? answer : found)),
    ),
  );
  readonly answers = output(vec(this.shape.memoryPorts, answerShape(this.dataMisses)), () => this.l1d.answers.value);
  /** That miss's line is in, for a probe made in a later cycle. */
  readonly filled = output(fillShape(this.dataMisses), () => this.l1d.filled.value);
  /** The store of the last cycle hit, and is written at the end of this one. */
  readonly stored = output(bool, () => this.l1d.stored.value);
  readonly deviceResponse = output(DeviceResponse, () => this.bus.deviceResponse.value);
  /** Every later fetch sees every earlier store. */
  readonly synchronized = output(bool, () => this.l1d.cleaned.value);
  readonly missed = output(Miss, () => {
    const { valid, line, cause } = this.last.missed.value;
    return { ...cause, valid, address: addressOf(line, cause.offset) };
  });
  readonly prefetching = this.prefetch && output(bool, () => this.last.prefetching!.value);
  readonly busRequest = output(BusRequest, () => this.bus.busRequest.value);

  private get last(): DataCache | OuterCache {
    return this.l3 ?? this.l2 ?? this.l1d;
  }

  private level<P extends CacheParams>(cache: P, next?: CacheParams): P & LevelParams {
    return { ...cache, lineBits: this.lineBits, prefetchSlots: next?.bytes ? 0 : this.shape.prefetchSlots };
  }

  override connect(): void {
    const { l1i, l1d, arbiter, bus } = this;
    const outer = [this.l2, this.l3].filter((level) => level !== undefined);
    const below = [...outer, bus];

    l1i.forEach((cache, bank) => {
      cache.fetch.drive(() => {
        const fetch = this.fetches[bank % this.shape.modules].value;
        return { valid: fetch.valid && (l1i.length === 1 || fetch.bank === bank), word: fetch.word };
      });
      cache.invalidate.drive(l1d.cleaned);
      cache.ready.drive(arbiter.instructionReady[bank]);
      cache.response.drive(arbiter.instructionResponses[bank]);
      cache.responseLine.drive(below[0].answerLine);
      arbiter.instructionRequests[bank].drive(cache.request);
    });

    l1d.probes.drive(this.probes);
    l1d.store.drive(this.store);
    l1d.clean.drive(this.synchronizing);
    l1d.ready.drive(arbiter.dataReady);
    l1d.response.drive(arbiter.dataResponse);
    l1d.responseLine.drive(below[0].answerLine);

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
    this.last.prefetch?.drive(() => {
      const { valid, word } = this.prefetch!.value;
      return { valid: valid && !this.prefetching!.value, line: this.links.lineOf(word) };
    });

    bus.device.drive(this.device);
    bus.busReady.drive(this.busReady);
    bus.busResponse.drive(this.busResponse);
  }

  override clock(): void {
    this.synchronizing.next = this.synchronize.value && !this.synchronized.value;
  }
}
