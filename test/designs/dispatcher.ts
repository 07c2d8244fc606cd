// Structure: parameters, structs, vectors, an enum, an array of children, a memory, helpers and early exits.
import {
  Module,
  assert,
  bitsFor,
  bool,
  enumOf,
  input,
  memory,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  zero,
  type Value,
} from 'nanotrace';

enum Phase {
  Idle,
  Working,
  Done,
}
const Job = struct({ id: uint(4), cost: uint(3), data: uint(16) });
const SCRAMBLE = [3, 14, 15, 9, 2, 6, 5, 8];

function rotate(x: number, by: number): number {
  return ((x << by) | (x >>> (16 - by))) & 0xffff;
}

class Worker extends Module<{ twist: number }> {
  static readonly defaults = { twist: 1 };
  readonly start = input(bool);
  readonly job = input(Job);
  readonly collect = input(bool);

  private readonly phase = reg(enumOf(Phase), Phase.Idle);
  private readonly held = reg(Job);

  readonly idle = output(bool, () => this.phase.value === Phase.Idle);
  readonly done = output(bool, () => this.phase.value === Phase.Done);
  readonly result = output(Job, () => this.held.value);

  override clock(): void {
    assert(!this.start.value || this.idle.value, 'started while busy');
    const { cost, data } = this.held.value;
    switch (this.phase.value) {
      case Phase.Idle:
        if (!this.start.value) break;
        this.held.next = this.job.value;
        this.phase.next = Phase.Working;
        break;
      case Phase.Working:
        this.held.next.data = rotate(data, this.params.twist) ^ SCRAMBLE[cost];
        if (cost === 0) this.phase.next = Phase.Done;
        else this.held.next.cost = cost - 1;
        break;
      default:
        if (this.collect.value) this.phase.next = Phase.Idle;
    }
  }
}

export class Dispatcher extends Module<{ workers: number }> {
  static readonly defaults = { workers: 3 };
  readonly valid = input(bool);
  readonly job = input(Job);
  readonly query = input(uint(4));

  private readonly workers = Array.from({ length: this.params.workers }, (_, i) => new Worker({ twist: i + 1 }));
  private readonly results = memory(16, uint(16));
  private readonly looked = reg(uint(16));
  private readonly served = reg(vec(this.params.workers, uint(3)));

  private readonly Choice = struct({ found: bool, index: uint(bitsFor(this.params.workers - 1)) });
  private readonly free = wire(this.Choice, () => this.first((w) => w.idle.value));
  private readonly finished = wire(this.Choice, () => this.first((w) => w.done.value));

  readonly ready = output(bool, () => this.free.value.found);
  readonly answer = output(uint(16), () => this.looked.value);
  readonly load = output(vec(this.params.workers, uint(3)), () => this.served.value);
  readonly busy = output(uint(4), () => this.workers.reduce((n, w) => n + (w.idle.value ? 0 : 1), 0));

  override connect(): void {
    this.workers.forEach((worker, i) => {
      worker.job.drive(this.job);
      worker.start.drive(() => this.valid.value && this.free.value.found && this.free.value.index === i);
      worker.collect.drive(() => this.finished.value.found && this.finished.value.index === i);
    });
  }

  override clock(): void {
    this.looked.next = this.results.read(this.query.value);
    const { found, index } = this.finished.value;
    if (!found) return;
    const result = this.workers[index].result.value;
    this.results.write(result.id, result.data);
    this.served.next[index] = this.served.value[index] + 1;
  }

  private first(wanted: (worker: Worker) => boolean): Value<typeof this.Choice> {
    for (let i = 0; i < this.workers.length; i++) {
      if (wanted(this.workers[i])) return { found: true, index: i };
    }
    return zero(this.Choice);
  }
}
