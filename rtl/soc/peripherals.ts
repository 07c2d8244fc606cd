import { BusCommand, BusRequest, BusResponse, BusTag, LINE_WORDS, Line } from '../core/memory/ports.js';
import { Module, bool, enumOf, input, memory, output, reg, struct, uint, wire } from '../hdl/index.js';
import { indices } from '../lib/masks.js';
import { Clint } from './clint.js';
import { Console } from './console.js';

export interface PeripheralsParams {
  ramBytes: number;
  cyclesPerBit: number;
  /** The words that RAM starts with. The rest are zero. */
  image: readonly number[];
  /** The address of a word through which the program may exit, or 0. */
  tohost: number;
}

const LINE_BYTES = 4 * LINE_WORDS;
const WORD_SIZE = 2;

const EXIT = { base: 0x10_0000, bytes: 0x1000, pass: 0x5555, fail: 0x3333 };
const CLINT = { base: 0x200_0000, bytes: 0xc000 };
const CONSOLE = { base: 0x1000_0000, bytes: 8 };

enum Device {
  None,
  Console,
  Clint,
  Exit,
  Host,
}

function within(address: number, { base, bytes }: { base: number; bytes: number }): boolean {
  return address >= base && address < base + bytes;
}

/**
 * The far side of the core's bus: block RAM, the console, the timer and the exit device. The RAM repeats throughout the
 * machine's 16 MiB, so a stack at the top of those is at the top of the RAM.
 *
 * Latency: a request is answered in the cycle after it is taken. Only a byte for a busy console has to wait.
 * Flush: none. Reset leaves the RAM as it is.
 */
export class Peripherals extends Module<PeripheralsParams> {
  private readonly lines = this.params.ramBytes / LINE_BYTES;

  readonly request = input(BusRequest);

  private readonly console = new Console({ cyclesPerBit: this.params.cyclesPerBit });
  private readonly clint = new Clint();
  private readonly ram = memory(this.lines, Line, (line) =>
    indices(LINE_WORDS).map((word) => this.params.image[line * LINE_WORDS + word] ?? 0),
  );
  private readonly line = reg(Line, undefined, { reset: false });
  private readonly answer = reg(struct({ valid: bool, tag: BusTag, fault: bool, isLine: bool, word: uint(32) }));
  private readonly exit = reg(struct({ asked: bool, failed: bool }));

  /** The one that a load or store reaches. Each takes the sizes that QEMU's does. */
  private readonly device = wire(enumOf(Device), () => {
    const { address, size } = this.request.value;
    if (within(address, CONSOLE)) return Device.Console;
    if (within(address, CLINT) && size === WORD_SIZE) return Device.Clint;
    if (within(address, EXIT) && size > 0) return Device.Exit;
    return this.params.tohost !== 0 && address >>> 2 === this.params.tohost >>> 2 ? Device.Host : Device.None;
  });

  readonly ready = output(bool, () => !this.console.stalls.value);
  readonly response = output(BusResponse, () => {
    const { valid, tag, fault, isLine, word } = this.answer.value;
    return { valid, tag, fault, data: this.line.value.map((held, i) => (i > 0 || isLine ? held : word)) };
  });
  readonly timerInterrupt = output(bool, () => this.clint.timerInterrupt.value);
  readonly softwareInterrupt = output(bool, () => this.clint.softwareInterrupt.value);
  readonly tx = output(bool, () => this.console.line.value);
  readonly exited = output(bool, () => this.exit.value.asked);
  readonly failed = output(bool, () => this.exit.value.failed);
  readonly quiet = output(bool, () => this.console.idle.value);

  override connect(): void {
    const accessTo = (device: Device) => () => {
      const { address, data } = this.request.value;
      return { store: this.storesTo(device), offset: address, data: data[0] };
    };
    this.console.access.drive(accessTo(Device.Console));
    this.clint.access.drive(accessTo(Device.Clint));
  }

  override clock(): void {
    const { valid, command, tag, address, data } = this.request.value;
    const line = Math.floor(address / LINE_BYTES) % this.lines;
    if (valid && command === BusCommand.WriteLine) this.ram.write(line, data);
    else this.line.next = this.ram.read(line);

    const isLine = command === BusCommand.ReadLine;
    const device = this.device.value;
    this.answer.next = {
      valid: valid && this.ready.value && command !== BusCommand.WriteLine,
      tag,
      fault: !isLine && device === Device.None,
      isLine,
      word:
        device === Device.Console ? this.console.loaded.value : device === Device.Clint ? this.clint.loaded.value : 0,
    };
    if (!this.exit.value.asked) this.noteExit();
  }

  private storesTo(device: Device): boolean {
    const { valid, command } = this.request.value;
    return valid && command === BusCommand.Store && this.device.value === device;
  }

  private noteExit(): void {
    const { address, size, data } = this.request.value;
    const word = size === WORD_SIZE ? data[0] : data[0] & (size === 0 ? 0xff : 0xffff);
    if (this.storesTo(Device.Exit) && address === EXIT.base) {
      const fails = (word & 0xffff) === EXIT.fail;
      this.exit.next = { asked: fails || (word & 0xffff) === EXIT.pass, failed: fails && word >>> 16 !== 0 };
    }
    if (this.storesTo(Device.Host) && address === this.params.tohost && (word & 1) !== 0) {
      this.exit.next = { asked: true, failed: word >>> 1 !== 0 };
    }
  }
}
