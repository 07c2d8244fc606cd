import { bitsFor, memory, uint, type Memory, type ReadOnly, type Shape, type Storable } from '../hdl/index.js';
import { indices } from './masks.js';

/**
 * A memory with several write ports, as a field of a module. An FPGA's RAM has one, so each port gets a bank of its own,
 * and a narrow table says which bank has each word (LaForest and Steffan, "Efficient Multi-Ported Memories for FPGAs").
 *
 * Latency: as `memory`. The last write wins, and a port may be used once in a cycle.
 */
export class MultiPortMemory<T> {
  private readonly banks: Memory<T>[];
  private readonly newest: Memory<number> | undefined;

  constructor(depth: number, shape: Shape<T>, writePorts: number) {
    this.banks = indices(writePorts).map(() => memory(depth, shape));
    this.newest = writePorts > 1 ? memory(depth, uint(bitsFor(writePorts - 1))) : undefined;
  }

  read(address: number): ReadOnly<T> {
    return this.banks[Math.min(this.newest?.read(address) ?? 0, this.banks.length - 1)].read(address);
  }

  write(port: number, address: number, word: Storable<T>): void {
    this.banks[port].write(address, word);
    this.newest?.write(address, port);
  }
}
