import {
  Module,
  assert,
  bitsFor,
  bool,
  demand,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  type ParameterRules,
  type Value,
} from '../hdl/index.js';
import { MultiPortMemory } from '../lib/multi-port-memory.js';

export interface BankedRegistersParams {
  readPorts: number;
  writePorts: number;
  /** Full sets of 32 registers: one for each thread or process. */
  frames: number;
  /** Private banks, for contexts 1 and up. Context 0 stands for the owner of a frame. */
  nanothreads: number;
  /** 4: x28 to x31. 31: those, and any other register from the moment the nanothread writes it. */
  privateRegisters: 4 | 31;
  /** Lets a nanothread write x1 to x27 of the frame that it shares. */
  sharedWritable: boolean;
}

const REGISTERS = 32;
/** x28, or t3. A nanothread never sees its frame's registers from here up. */
const FIRST_HIDDEN = 28;

/** Whether a nanothread that writes register `index` must abort. A core can ask as early as decode. */
export function forbiddenToNanothreads(
  params: Pick<BankedRegistersParams, 'privateRegisters' | 'sharedWritable'>,
  index: number,
): boolean {
  return params.privateRegisters === 4 && !params.sharedWritable && index !== 0 && index < FIRST_HIDDEN;
}

/**
 * The architectural registers: a frame of 32 for each full thread, and a private bank for each nanothread, which shares
 * the rest of a frame (Dubois and Song, "Assisted Execution"). With one frame and no nanothreads it is a plain register
 * file, and `frame` and `context` are ignored.
 *
 * Latency: reads are combinational, and see a write or a start from the next cycle. Of two writes to one register, the
 * higher port wins.
 * Flush: none, since only committed values are written. Reset empties the private banks and leaves the frames alone.
 */
export class BankedRegisters extends Module<BankedRegistersParams> {
  static readonly defaults: BankedRegistersParams = {
    readPorts: 4,
    writePorts: 2,
    frames: 1,
    nanothreads: 3,
    privateRegisters: 4,
    sharedWritable: false,
  };
  static readonly parameterRules: ParameterRules = {
    readPorts: { min: 1, max: 1024 },
    writePorts: { min: 1, max: 16 },
    frames: { min: 1, max: 32 },
    nanothreads: { min: 0, max: 7 },
    privateRegisters: { oneOf: [4, 31] },
    sharedWritable: { oneOf: [false, true] },
  };

  /** Names a register, as one thread sees it. */
  readonly Address = struct({
    frame: uint(bitsFor(this.params.frames - 1)),
    context: uint(bitsFor(this.params.nanothreads)),
    index: uint(5),
  });
  readonly Write = struct({ valid: bool, ...this.Address.fields, data: uint(32) });

  /** The register that each read port selects. Its frame and context must exist. */
  readonly reads = Array.from({ length: this.params.readPorts }, () => input(this.Address));
  /** Committed results, oldest first. */
  readonly writes = Array.from({ length: this.params.writePorts }, () => input(this.Write));
  /** Empties the private bank of a nanothread that starts. Element i stands for context i + 1. */
  readonly start = input(vec(this.params.nanothreads, bool));

  /** Words in a private bank. With 31 registers, the word for x0 is left unused so that an address needs no adder. */
  private readonly bankSize = this.params.privateRegisters === 4 ? 4 : REGISTERS;

  /** x0 is never written, so it reads as zero without a multiplexer. */
  private readonly shared = new MultiPortMemory(this.params.frames * REGISTERS, uint(32), this.params.writePorts);
  private readonly banks =
    this.params.nanothreads === 0
      ? undefined
      : {
          words: new MultiPortMemory(this.params.nanothreads * this.bankSize, uint(32), this.params.writePorts),
          /** The words written since their nanothread started. Clearing these empties a bank in one cycle. */
          written: reg(vec(this.params.nanothreads, uint(this.bankSize))),
        };

  private readonly sharedWrites = stat();
  private readonly privateWrites = stat();
  private readonly violations = stat();
  private readonly starts = stat();

  /** The value for each read port. */
  readonly data = this.reads.map((port) => output(uint(32), () => this.read(port.value)));
  /** A nanothread tries to write a read-only register on this port. The write is ignored; the core aborts it. */
  readonly violation = this.writes.map((port) =>
    output(bool, () => {
      const { valid, context, index } = port.value;
      return this.params.nanothreads > 0 && valid && context !== 0 && forbiddenToNanothreads(this.params, index);
    }),
  );

  constructor(overrides?: Partial<BankedRegistersParams>) {
    super(overrides);
    demand(
      !(this.params.sharedWritable && this.params.privateRegisters === 31),
      'sharedWritable cannot be combined with 31 private registers, where every write goes to the private bank',
      'Set privateRegisters to 4, or sharedWritable to false.',
    );
  }

  override clock(): void {
    const { banks } = this;
    // Several ports may mark one bank in a cycle, so the masks are gathered here and stored once.
    const written = banks ? [...banks.written.value] : [];
    this.writes.forEach((port, i) => {
      const write = port.value;
      if (!write.valid || write.index === 0) return;
      if (this.params.frames > 1) assert(write.frame < this.params.frames, 'a write names a frame that does not exist');
      if (banks && write.context !== 0) {
        assert(write.context <= this.params.nanothreads, 'a write names a context that does not exist');
        assert(!this.start.value[write.context - 1], 'a nanothread writes in the cycle in which it starts');
      }
      if (this.violation[i].value) {
        this.violations.add();
      } else if (banks && write.context !== 0 && (this.params.privateRegisters === 31 || write.index >= FIRST_HIDDEN)) {
        banks.words.write(i, this.privateWord(write), write.data);
        written[write.context - 1] |= 1 << (write.index % this.bankSize);
        this.privateWrites.add();
      } else {
        this.shared.write(i, this.sharedWord(write), write.data);
        this.sharedWrites.add();
      }
    });
    if (!banks) return;
    banks.written.next = written.map((mask, i) => (this.start.value[i] ? 0 : mask));
    for (const starting of this.start.value) if (starting) this.starts.add();
  }

  private read(address: Value<typeof this.Address>): number {
    const { context, index } = address;
    if (this.banks && context !== 0) {
      const hidden = index >= FIRST_HIDDEN;
      const written = (this.banks.written.value[context - 1] >>> (index % this.bankSize)) & 1;
      const redirected = written !== 0 && (hidden || this.params.privateRegisters === 31);
      if (redirected) return this.banks.words.read(this.privateWord(address));
      if (hidden) return 0;
    }
    return this.shared.read(this.sharedWord(address));
  }

  private sharedWord({ frame, index }: Value<typeof this.Address>): number {
    return this.params.frames > 1 ? frame * REGISTERS + index : index;
  }

  private privateWord({ context, index }: Value<typeof this.Address>): number {
    return (context - 1) * this.bankSize + (index % this.bankSize);
  }
}
