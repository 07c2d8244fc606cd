// Reads RTLIL, the text in which Yosys prints a design: word-level cells, and processes that are trees of switches.

export interface Wire {
  readonly name: string;
  readonly width: number;
  readonly direction?: 'input' | 'output' | 'inout';
  readonly source: string;
}

export interface Slice {
  readonly wire: Wire;
  readonly low: number;
  readonly width: number;
}

export interface Literal {
  /** One of `01xz-` per bit, the most significant first. A dash matches anything in a case. */
  readonly digits: string;
  readonly width: number;
}

/** A concatenation, the least significant part first. */
export type Signal = readonly (Slice | Literal)[];

export interface Assignment {
  readonly target: Signal;
  readonly value: Signal;
}

export interface Cell {
  /** A module's name, or an operator such as `$add`. */
  readonly type: string;
  readonly name: string;
  readonly source: string;
  readonly parameters: Record<string, string>;
  readonly ports: Record<string, Signal>;
}

export interface Memory {
  readonly name: string;
  readonly width: number;
  readonly words: number;
  /** The index of the first word. */
  readonly first: number;
  readonly source: string;
}

/** The assignments take effect first, then the switches in order. */
export interface Case {
  /** Empty for the default. */
  readonly matches: readonly Signal[];
  readonly assignments: Assignment[];
  readonly switches: Switch[];
}

export interface Switch {
  readonly subject: Signal;
  readonly cases: Case[];
}

export interface MemoryWrite {
  readonly memory: string;
  readonly address: Signal;
  readonly data: Signal;
  readonly mask: Signal;
}

/** When a process's results take effect: `always`, `init`, or on an edge of `signal`. */
export interface Sync {
  readonly kind: string;
  readonly signal: Signal;
  readonly updates: Assignment[];
  readonly writes: MemoryWrite[];
}

export interface Process {
  readonly source: string;
  readonly body: Case;
  readonly syncs: Sync[];
}

export interface Netlist {
  readonly name: string;
  readonly source: string;
  readonly wires: Map<string, Wire>;
  readonly memories: Map<string, Memory>;
  readonly cells: Cell[];
  readonly processes: Process[];
  readonly connections: Assignment[];
}

export function widthOf(signal: Signal): number {
  return signal.reduce((sum, part) => sum + part.width, 0);
}

/** A name from the Verilog starts with a backslash; one that Yosys made up starts with a dollar. */
export function plainName(name: string): string {
  return name.startsWith('\\') ? name.slice(1) : name;
}

export function numberOf(cell: Cell, parameter: string): number {
  const text = cell.parameters[parameter] ?? '0';
  const quote = text.indexOf("'");
  return quote < 0 ? Number(text) : parseInt(text.slice(quote + 1), 2) | 0;
}

export function stringOf(cell: Cell, parameter: string): string {
  const escapes: Record<string, string> = { n: '\n', t: '\t' };
  const bytes = cell.parameters[parameter]
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code, 8) & 0xff) : (escapes[code] ?? code),
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function literal(token: string): Literal {
  const quote = token.indexOf("'");
  if (quote < 0) return { digits: (Number(token) >>> 0).toString(2).padStart(32, '0'), width: 32 };
  const width = Number(token.slice(0, quote));
  const given = token.slice(quote + 1).replace('s', '');
  return { digits: width === 0 ? '' : given.padStart(width, given[0] === '1' ? '0' : given[0]), width };
}

class Parser {
  readonly netlists = new Map<string, Netlist>();
  private netlist!: Netlist;
  private line = '';
  private tokens: string[] = [];
  private at = 0;
  private source = '';
  /** What each `end` will close, innermost last. */
  private readonly open: (Netlist | Cell | Process | Switch)[] = [];
  private readonly literals = new Map<string, Literal>();

  read(line: string): void {
    if (line === 'assign { } { }') return;
    if (line.startsWith('attribute ')) {
      if (line.startsWith('\\src ', 10)) this.source = line.slice(16, -1);
      return;
    }
    this.line = line;
    this.tokens = line.split(' ');
    this.at = 1;
    this.statement(this.tokens[0]);
    this.source = '';
  }

  private statement(keyword: string): void {
    const { source, tokens, open } = this;
    const inner = open[open.length - 1];
    switch (keyword) {
      case 'module': {
        const parts = { wires: new Map(), memories: new Map(), cells: [], processes: [], connections: [] };
        this.netlist = { name: tokens[1], source, ...parts };
        this.netlists.set(tokens[1], this.netlist);
        open.push(this.netlist);
        break;
      }
      case 'wire': {
        const name = tokens[tokens.length - 1];
        const direction = (['input', 'output', 'inout'] as const).find((each) => tokens.includes(each));
        this.netlist.wires.set(name, { name, width: this.option('width', 1), direction, source });
        break;
      }
      case 'memory': {
        const name = tokens[tokens.length - 1];
        const [width, words, first] = [this.option('width', 1), this.option('size', 0), this.option('offset', 0)];
        this.netlist.memories.set(name, { name, width, words, first, source });
        break;
      }
      case 'cell':
        this.enter(this.netlist.cells, { type: tokens[1], name: tokens[2], source, parameters: {}, ports: {} });
        break;
      case 'parameter': {
        const [, name, value] = /\\(\S+) ?(.*)/.exec(this.line) ?? [];
        if ('parameters' in inner) inner.parameters[name] = value;
        break;
      }
      case 'connect':
        if ('ports' in inner) inner.ports[tokens[this.at++]] = this.signal();
        else this.netlist.connections.push(this.assignment());
        break;
      case 'process':
        this.enter(this.netlist.processes, { source, body: { matches: [], assignments: [], switches: [] }, syncs: [] });
        break;
      case 'assign':
        this.currentCase().assignments.push(this.assignment());
        break;
      case 'switch':
        this.enter(this.currentCase().switches, { subject: this.signal(), cases: [] });
        break;
      case 'case': {
        const matches: Signal[] = [];
        for (; this.at < tokens.length; this.at++) matches.push(this.signal());
        (inner as Switch).cases.push({ matches, assignments: [], switches: [] });
        break;
      }
      case 'sync': {
        const kind = tokens[this.at++];
        const signal = this.at < tokens.length ? this.signal() : [];
        (inner as Process).syncs.push({ kind, signal, updates: [], writes: [] });
        break;
      }
      case 'update':
        (inner as Process).syncs.at(-1)!.updates.push(this.assignment());
        break;
      case 'memwr': {
        const write = { memory: tokens[this.at++], address: this.signal(), data: this.signal(), mask: this.signal() };
        (inner as Process).syncs.at(-1)!.writes.push(write);
        break;
      }
      case 'end':
        open.pop();
    }
  }

  private enter<T extends Cell | Process | Switch>(list: T[], item: T): void {
    list.push(item);
    this.open.push(item);
  }

  private currentCase(): Case {
    const inner = this.open[this.open.length - 1] as Process | Switch;
    return 'body' in inner ? inner.body : inner.cases[inner.cases.length - 1];
  }

  private option(name: string, otherwise: number): number {
    const at = this.tokens.indexOf(name);
    return at < 0 ? otherwise : Number(this.tokens[at + 1]);
  }

  private assignment(): Assignment {
    return { target: this.signal(), value: this.signal() };
  }

  private signal(): Signal {
    if (this.tokens[this.at] !== '{') return [this.part()];
    const parts: (Slice | Literal)[] = [];
    for (this.at++; this.tokens[this.at] !== '}';) parts.push(this.part());
    this.at++;
    return parts.reverse();
  }

  private part(): Slice | Literal {
    const token = this.tokens[this.at++];
    if (token[0] !== '\\' && token[0] !== '$') {
      if (!this.literals.has(token)) this.literals.set(token, literal(token));
      return this.literals.get(token)!;
    }
    const wire = this.netlist.wires.get(token)!;
    if (this.tokens[this.at]?.[0] !== '[') return { wire, low: 0, width: wire.width };
    const [high, low = high] = this.tokens[this.at++].slice(1, -1).split(':').map(Number);
    return { wire, low, width: high - low + 1 };
  }
}

/** The modules, by name. */
export function parseRtlil(text: string): Map<string, Netlist> {
  const parser = new Parser();
  for (let start = 0, end; (end = text.indexOf('\n', start)) >= 0; start = end + 1) {
    parser.read(text.slice(start, end).trim());
  }
  return parser.netlists;
}
