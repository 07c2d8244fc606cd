// A stand-in for the pipeline: it fetches, loads, stores, prefetches and synchronises at random, and checks every
// answer against a flat memory. It throws at a wrong value, a lost wake-up, or a request that waits too long.
import type { MemoryParams, MemorySystem } from '../../../rtl/core/memory/memory-system.js';
import { BusCommand, Outcome, RAM } from '../../../rtl/core/memory/ports.js';
import type { Outputs, Random, Session } from '../../../sim/index.js';
import { FlatMemory, Outside, check, initialWord, type BusTiming } from './outside.js';

type Seen = Outputs<MemorySystem>;

const PHASE_CYCLES = 400;
const LOADS = 8;
const STORES = 6;
/** Cycles that anything may wait. */
const PATIENCE = 6000;
const TIMINGS: BusTiming[] = [
  { ready: 1, latency: [1, 1] },
  { ready: 1, latency: [1, 6] },
  { ready: 0.7, latency: [1, 30] },
  { ready: 0.25, latency: [1, 8] },
];

interface Load {
  word: number;
  store: boolean;
  pc: number;
  born: number;
  /** The miss that it sleeps on. */
  asleep?: number | 'any';
  /** What it may read, once it has been sent. */
  allowed?: number[];
}

export class Pipeline {
  readonly outside: Outside;
  readonly counts = {
    loads: 0,
    stores: 0,
    refused: 0,
    merges: 0,
    full: 0,
    retries: 0,
    fetches: 0,
    rewritten: 0,
    synchronizations: 0,
    devices: 0,
    reported: 0,
  };
  private readonly memory = new FlatMemory();
  /** The values that a word has lost since the last synchronisation. A fetch may still see them. */
  private readonly former = new Map<number, number[]>();
  private cycle = 0;
  private lines: number[] = [];
  private rates = { load: 0, store: 0, fetch: 0, prefetch: 0, synchronize: 0 };

  private loads: Load[] = [];
  private probing: (Load | undefined)[] = [];
  private readonly probed = new Set<string>();
  private readonly stores: { word: number; bytes: number; data: number }[] = [];
  /** Whether a store was offered in the last cycle, and whether the one before it was refused. */
  private storing = { offered: false, behind: false, since: 0 };
  private fetching = { word: RAM.base / 4, since: 0 };
  private lastFetch?: number;
  private device?: { valid: true; store: boolean; address: number; size: number; data: number };
  private deviceSince = 0;
  private synchronizingSince?: number;

  constructor(
    private readonly params: MemoryParams,
    private readonly random: Random,
  ) {
    this.outside = new Outside(random, TIMINGS[0]);
  }

  *session(): Session<MemorySystem> {
    const { random } = this;
    for (; ; this.cycle++) {
      if (this.cycle % PHASE_CYCLES === 0) this.changePhase();
      const probes = this.chooseProbes();
      const offersStore = this.stores.length > Number(this.storeInFlight) && random.chance(0.9);
      const store = { valid: offersStore, ...(offersStore && this.stores[Number(this.storeInFlight)]) };
      // The front end wanders for a while, as after mispredictions, and then insists on one word.
      const wanders = this.cycle - this.fetching.since < 40 && random.chance(0.3);
      const fetch = {
        valid: random.chance(this.rates.fetch),
        word: wanders ? this.pickWord() : this.fetching.word,
      };
      const seen: Seen = yield {
        ...this.outside.inputs(),
        probes: probes.map((load) =>
          load ? { valid: true, store: load.store, word: load.word, pc: load.pc } : { valid: false },
        ),
        store,
        fetches: [fetch],
        prefetch: { valid: random.chance(this.rates.prefetch), word: this.pickWord() },
        device: this.device ?? { valid: false },
        synchronize: this.synchronizingSince !== undefined,
      };
      this.outside.observe(seen.busRequest);
      for (const load of probes) if (load) load.allowed = [this.memory.read(load.word)];
      this.observeLoads(seen);
      this.observeStore(seen, offersStore);
      for (const load of probes) load?.allowed?.push(this.memory.read(load.word));
      this.probing = probes;
      this.observeFetch(seen, fetch);
      this.observeDevice(seen);
      this.observeSynchronize(seen);
    }
  }

  /** As in a reorder buffer, no load or store is born while a load is far behind. */
  private get windowIsFull() {
    return this.loads.length > 0 && this.cycle - this.loads[0].born > PATIENCE / 4;
  }

  private get storeInFlight() {
    return this.storing.offered && !this.storing.behind;
  }

  /** A few lines that fight over a few sets of every level, at new rates, on a new bus. */
  private changePhase() {
    const { random } = this;
    const { l1i, l1d, l2, l3 } = this.params;
    const levels = [l1i, l1d, l2, l3].filter(({ bytes }) => bytes > 0);
    const stride = Math.max(...levels.map(({ bytes, ways }) => bytes / ways / 32));
    const sets = [0, 1, stride / 2 + 3, stride - 1].map((set) => Math.floor(set) % stride);
    const tags = random.pick([2, 5, 12]);
    const top = RAM.bytes / 32 / stride - 1;
    const tag = () => (random.chance(0.1) ? top : random.below(tags));
    this.lines = Array.from({ length: random.pick([2, 6, 30]) }, () => tag() * stride + random.pick(sets));
    const rate = () => random.pick([0.02, 0.3, 1]);
    const [prefetch, synchronize] = [random.pick([0, 0.05, 0.5]), random.pick([0, 0.003, 0.1])];
    this.rates = { load: rate(), store: rate(), fetch: rate(), prefetch, synchronize };
    this.outside.timing = random.pick(TIMINGS);
  }

  private pickWord() {
    return RAM.base / 4 + this.random.pick(this.lines) * 8 + this.random.below(8);
  }

  private requireProgress(what: string, since: number) {
    check(this.cycle - since < PATIENCE, `${what} has waited from cycle ${since} to ${this.cycle}`);
  }

  /** Oldest first. */
  private chooseProbes() {
    const { random } = this;
    for (let port = 0; port < this.params.memoryPorts; port++) {
      if (this.windowIsFull || this.loads.length >= LOADS || !random.chance(this.rates.load)) continue;
      const load = { word: this.pickWord(), store: random.chance(0.2), pc: random.between(1, 255), born: this.cycle };
      this.loads.push(load);
      this.probed.add(`${load.word * 4} ${load.store} ${load.pc}`);
    }
    const awake = this.loads.filter((load) => load.asleep === undefined && !this.probing.includes(load));
    return Array.from({ length: this.params.memoryPorts }, () => (random.chance(0.9) ? awake.shift() : undefined));
  }

  private observeLoads({ answers, filled, missed }: Seen) {
    // Before this cycle's answers, so that only a strictly later fill wakes a load.
    for (const load of this.loads) {
      if (filled.valid && (load.asleep === 'any' || load.asleep === filled.miss)) load.asleep = undefined;
    }
    this.probing.forEach((load, port) => {
      if (!load) return;
      const { outcome, data, miss } = answers[port];
      if (outcome === Outcome.Hit) {
        check(load.allowed!.includes(data), `cycle ${this.cycle}: word ${load.word} read ${data}, not ${load.allowed}`);
        this.loads = this.loads.filter((other) => other !== load);
        if (!load.store) this.counts.loads++;
      } else if (outcome === Outcome.Miss) {
        const sharing = this.loads.filter((other) => other.asleep === miss);
        check(
          sharing.every(({ word }) => word >> 3 === load.word >> 3),
          `miss ${miss} stands for two lines`,
        );
        if (sharing.length > 0) this.counts.merges++;
        load.asleep = miss;
      } else if (outcome === Outcome.Full) {
        this.counts.full++;
        load.asleep = 'any';
      } else this.counts.retries++;
    });
    if (this.loads.length > 0) this.requireProgress('a load', this.loads[0].born);
    if (!missed.valid) return;
    const known = missed.pc === 0 ? missed.store : this.probed.has(`${missed.address} ${missed.store} ${missed.pc}`);
    check(known, `a miss is reported that nobody made: ${JSON.stringify(missed)}`);
    this.counts.reported++;
  }

  private observeStore({ stored }: Seen, offered: boolean) {
    const { random, storeInFlight } = this;
    check(!stored || storeInFlight, 'a store was performed out of turn');
    if (stored) {
      const { word, data, bytes } = this.stores.shift()!;
      this.former.set(word, [...(this.former.get(word) ?? []), this.memory.read(word)]);
      this.memory.write(word, data, bytes);
      this.counts.stores++;
    } else if (storeInFlight) this.counts.refused++;
    const since = stored || this.stores.length === 0 ? this.cycle : this.storing.since;
    this.storing = { offered, behind: storeInFlight && !stored, since };
    this.requireProgress('a store', since);

    const open = this.synchronizingSince === undefined && !this.windowIsFull && this.stores.length < STORES;
    if (open && random.chance(this.rates.store)) {
      this.stores.push({ word: this.pickWord(), bytes: random.pick([1, 2, 4, 8, 3, 12, 15]), data: random.word() });
    }
  }

  private observeFetch({ fetched: [fetched] }: Seen, fetch: { valid: boolean; word: number }) {
    const word = this.lastFetch;
    check(!fetched.hit || word !== undefined, 'a fetch hit that nobody made');
    if (fetched.hit && word !== undefined) {
      fetched.words.slice(0, 8 - (word % 8)).forEach((data, i) => {
        const right = data === this.memory.read(word + i) || this.former.get(word + i)?.includes(data);
        check(right === true, `cycle ${this.cycle}: word ${word + i} was fetched as ${data}`);
      });
      this.counts.fetches++;
      if (fetched.words[0] !== initialWord(word)) this.counts.rewritten++;
      if (word === this.fetching.word) this.fetching = { word: this.pickWord(), since: this.cycle };
    }
    this.requireProgress('a fetch', this.fetching.since);
    this.lastFetch = fetch.valid ? fetch.word : undefined;
  }

  private observeDevice({ deviceResponse }: Seen) {
    const { random, device } = this;
    if (!device) {
      check(!deviceResponse.valid && this.outside.deviceAccesses.length === 0, 'a device was accessed unasked');
      if (!random.chance(0.02)) return;
      const [address, size, data] = [random.below(RAM.base), random.below(3), random.word()];
      this.device = { valid: true, store: random.chance(0.5), address, size, data };
      this.deviceSince = this.cycle;
    } else if (deviceResponse.valid) {
      const made = this.outside.deviceAccesses
        .splice(0)
        .map(({ command, address, size, data }) => [command, address, size, data[0]]);
      const wanted = [device.store ? BusCommand.Store : BusCommand.Load, device.address, device.size, device.data];
      check(String(made) === String(wanted), `the bus had ${made} for the device access ${wanted}`);
      const { data, fault } = deviceResponse;
      check(data === ~device.address >>> 0 && fault === (device.address % 2 === 1), 'a wrong answer from a device');
      this.counts.devices++;
      this.device = undefined;
    } else this.requireProgress('a device access', this.deviceSince);
  }

  private observeSynchronize({ synchronized }: Seen) {
    if (this.synchronizingSince === undefined) {
      check(!synchronized, 'synchronized unasked');
      // fence.i is fetched too, so it cannot keep the front end from fetching for ever.
      const fetches = this.cycle - this.fetching.since < PATIENCE / 4;
      if (this.stores.length === 0 && fetches && this.random.chance(this.rates.synchronize)) {
        this.synchronizingSince = this.cycle;
      }
    } else if (synchronized) {
      this.former.clear();
      this.counts.synchronizations++;
      this.synchronizingSince = undefined;
    } else this.requireProgress('synchronisation', this.synchronizingSince);
  }
}
