// The model's memory when threads share it: each sees the stores that have reached the cache, and then its own.
// That is total store order, and it leaves a load only one right value.
import { RAM_BASE, RAM_SIZE, type AccessSize } from '../../riscv/memory-map.js';
import { Platform } from '../../riscv/platform.js';
import type { MemoryAccess } from '../../riscv/retirement.js';
import type { StoreCheck } from './store-check.js';

const withinRam = (address: number): number => RAM_BASE + (address % RAM_SIZE);
const spaceOf = (address: number): number => Math.floor((address - RAM_BASE) / RAM_SIZE);

export class SharedMemory {
  /** The RAM as the cache has it. */
  private readonly drained: Platform[];
  private viewer: StoreCheck | undefined = undefined;

  /** `views` are the model's own, one RAM after another. They are kept as the thread that has entered sees them. */
  constructor(private readonly views: readonly Platform[]) {
    this.drained = views.map(({ program }) => new Platform(program));
  }

  enter(thread: StoreCheck): void {
    if (thread === this.viewer) return;
    for (const { access } of this.viewer?.pending ?? []) this.restore(access);
    this.viewer = thread;
    this.overlay();
  }

  /** It is no longer pending. */
  reached(access: MemoryAccess): void {
    const { address, size, data } = access;
    this.drained[spaceOf(address)].poke(withinRam(address), size, data);
    this.restore(access);
    this.overlay();
  }

  read(address: number, size: AccessSize): number | undefined {
    return this.views[spaceOf(address)]?.peek(withinRam(address), size);
  }

  write({ address, size, data }: MemoryAccess): void {
    this.views[spaceOf(address)].poke(withinRam(address), size, data);
  }

  private restore(access: MemoryAccess): void {
    const { address, size } = access;
    this.write({ ...access, data: this.drained[spaceOf(address)].peek(withinRam(address), size)! });
  }

  private overlay(): void {
    for (const { access } of this.viewer?.pending ?? []) this.write(access);
  }
}
