// Everything outside the processor: RAM, console, exit device and timer. It knows nothing of instructions.
import { Clint } from './clint.js';
import {
  type AccessSize,
  CLINT_BASE,
  CLINT_SIZE,
  CONSOLE_BASE,
  CONSOLE_SIZE,
  EXIT_BASE,
  EXIT_SIZE,
  RAM_BASE,
  RAM_SIZE,
  hex,
  inRam,
} from './memory-map.js';
import type { Program } from './program.js';
import { Uart } from './uart.js';

const EXIT_PASS = 0x5555;
const EXIT_FAIL = 0x3333;

export interface PlatformOptions {
  /** Given each byte that the program prints. Without it, output is dropped. */
  readonly onConsole?: (byte: number) => void;
}

/** Addresses and data are unsigned. Alignment is the processor's business. */
export class Platform {
  /** Byte 0 is at `RAM_BASE`. */
  readonly ram = new DataView(new ArrayBuffer(RAM_SIZE));
  readonly clint = new Clint();
  /** Cycles so far, which the timer counts. Whatever runs the program advances it. */
  cycle = 0;
  /** Set once the program has asked to exit. */
  exitCode: number | undefined = undefined;
  private readonly uart: Uart;

  constructor(
    readonly program: Program,
    { onConsole = () => {} }: PlatformOptions = {},
  ) {
    this.uart = new Uart(onConsole);
    const bytes = new Uint8Array(this.ram.buffer);
    for (const segment of program.segments) bytes.set(segment.bytes, segment.address - RAM_BASE);
  }

  get timerPending(): boolean {
    return this.cycle >= this.clint.timerDue;
  }

  get softwarePending(): boolean {
    return this.clint.softwarePending;
  }

  /** Reads RAM, with no side effect. Gives `undefined` anywhere else. */
  peek(address: number, size: AccessSize = 4): number | undefined {
    if (!inRam(address, size)) return undefined;
    const offset = address - RAM_BASE;
    if (size === 4) return this.ram.getUint32(offset, true);
    return size === 2 ? this.ram.getUint16(offset, true) : this.ram.getUint8(offset);
  }

  /** Writes RAM, with no side effect: not even `tohost` notices. */
  poke(address: number, size: AccessSize, data: number): void {
    if (!inRam(address, size)) throw new RangeError(`${hex(address)} is not in RAM`);
    const offset = address - RAM_BASE;
    if (size === 4) this.ram.setUint32(offset, data, true);
    else if (size === 2) this.ram.setUint16(offset, data, true);
    else this.ram.setUint8(offset, data);
  }

  /** A processor's load, zero-extended. Gives `undefined` for an access fault. */
  load(address: number, size: AccessSize): number | undefined {
    if (isConsole(address)) return this.uart.read(address - CONSOLE_BASE);
    if (isClint(address, size)) return this.clint.read(address - CLINT_BASE, this.cycle);
    if (isExit(address, size)) return 0;
    return this.peek(address, size);
  }

  /** A processor's store of the low `size` bytes of `data`. Gives `false` for an access fault. */
  store(address: number, size: AccessSize, data: number): boolean {
    if (inRam(address, size)) {
      this.poke(address, size, data);
      if (address === this.program.tohost) this.pollTohost(address);
    } else if (isConsole(address)) {
      this.uart.write(address - CONSOLE_BASE, data & 0xff);
    } else if (isClint(address, size)) {
      this.clint.write(address - CLINT_BASE, data, this.cycle);
    } else if (isExit(address, size)) {
      if (address === EXIT_BASE) this.requestExit(data & 0xffff, size === 4 ? data >>> 16 : 0);
    } else {
      return false;
    }
    return true;
  }

  private requestExit(command: number, code: number): void {
    if (command === EXIT_PASS) this.exitCode ??= 0;
    else if (command === EXIT_FAIL) this.exitCode ??= code;
  }

  private pollTohost(address: number): void {
    const request = this.peek(address) ?? 0;
    if (request & 1) this.exitCode ??= request >>> 1;
  }
}

// Each device takes the access sizes that QEMU's does.

function isConsole(address: number): boolean {
  return address >= CONSOLE_BASE && address < CONSOLE_BASE + CONSOLE_SIZE;
}

function isClint(address: number, size: AccessSize): boolean {
  return address >= CLINT_BASE && address < CLINT_BASE + CLINT_SIZE && size === 4;
}

function isExit(address: number, size: AccessSize): boolean {
  return address >= EXIT_BASE && address < EXIT_BASE + EXIT_SIZE && size !== 1;
}
