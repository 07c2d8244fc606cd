// Where the consoles of running programs go: to stdout as they print, or into the JSON at the end.
import { constants } from 'node:os';
import { Refusal } from '../rtl/hdl/errors.js';

/** The low statuses belong to the program, so every failure of `run` itself gets this one. */
export const OWN_FAILURE = 125;
const PIPE_CLOSED = 128 + constants.signals.SIGPIPE;

/** `--json` has to hold the output until the end. */
const LARGEST_JSON_OUTPUT = 32 << 20;
const LONGEST_LINE = 4096;
const NEWLINE = '\n'.charCodeAt(0);

export class KeptOutput {
  private readonly pieces: Uint8Array[][];
  private size = 0;

  constructor(programs: number) {
    this.pieces = Array.from({ length: programs }, () => []);
  }

  add(bytes: Uint8Array, program = 0): void {
    this.pieces[program].push(bytes);
    this.size += bytes.length;
    if (this.size <= LARGEST_JSON_OUTPUT) return;
    throw new Refusal(`the program printed over ${LARGEST_JSON_OUTPUT >> 20} MiB, too much for --json to hold`, {
      cure: 'Leave out --json, and the output streams.',
    });
  }

  get texts(): string[] {
    return this.pieces.map((pieces) => Buffer.concat(pieces).toString());
  }
}

/** Keeps the consoles of several programs apart, a line at a time, with a label on each. */
export class LabelledLines {
  private readonly labels: Buffer[];
  private readonly unfinished: number[][];

  constructor(names: readonly string[]) {
    const areDistinct = new Set(names).size === names.length;
    this.labels = names.map((name, i) => Buffer.from(`[${areDistinct ? name : `${i} ${name}`}] `));
    this.unfinished = names.map(() => []);
  }

  /** Gives the lines that `bytes` complete. */
  add(bytes: Uint8Array, program: number): Uint8Array {
    const line = this.unfinished[program];
    const lines: Uint8Array[] = [];
    for (const byte of bytes) {
      if (byte !== NEWLINE) line.push(byte);
      if (byte === NEWLINE || line.length === LONGEST_LINE) lines.push(this.take(program));
    }
    return Buffer.concat(lines);
  }

  rest(): Uint8Array {
    return Buffer.concat(this.unfinished.flatMap((line, program) => (line.length > 0 ? [this.take(program)] : [])));
  }

  private take(program: number): Uint8Array {
    return Buffer.concat([this.labels[program], Uint8Array.from([...this.unfinished[program].splice(0), NEWLINE])]);
  }
}

export function write(data: Uint8Array | string): Promise<void> {
  return new Promise((resolve) =>
    process.stdout.write(data, (error) => (error ? leaveOnWriteError(error) : resolve())),
  );
}

export function leaveOnWriteError(error: NodeJS.ErrnoException): never {
  if (error.code === 'EPIPE') process.exit(PIPE_CLOSED);
  console.error(`error: cannot write the program's output: ${error.message}`);
  process.exit(OWN_FAILURE);
}
