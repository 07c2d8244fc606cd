// Seeded random Verilog, and the comparison of the wasm engine with Icarus on it.
import { Random } from '../../sim/bench/random.js';
import { awkward, design, randomRows, simulate } from './harness.js';

const WIDTHS = [1, 1, 2, 3, 5, 8, 16, 31, 32, 33, 48, 63, 64, 65, 96, 130];
const BINARY = '+ - * & | ^ ~^ == != < <= > >= && ||'.split(' ');
const UNARY = '- ~ ! & | ^ ~& ~| ~^'.split(' ');
const WORDS = 4;

interface Vector {
  name: string;
  width: number;
}

/** It keeps indexes in range and divisors odd, since X would spread until nothing was left to compare. */
class Generator {
  private readonly readable: Vector[] = [];
  private readonly arrays: Vector[] = [];

  constructor(private readonly random: Random) {}

  job() {
    const { random } = this;
    const [inputs, registers, arrays, wires] = [
      this.vectors('in', 5),
      this.vectors('r', 4),
      this.vectors('m', 2),
      this.vectors('w', 8),
    ];
    const declare = (kind: string, { name, width }: Vector) =>
      `${kind} ${random.chance(0.4) ? 'signed ' : ''}[${width - 1}:0] ${name}`;
    const lines = [
      ...inputs.map((each) => `${declare('wire', each)} = ${each.name}_port;`),
      ...registers.map((each) => `${declare('reg', each)};`),
      ...arrays.map((each) => `${random.chance(0.5) ? '(* mem2reg *) ' : ''}${declare('reg', each)} [0:${WORDS - 1}];`),
    ];
    this.readable.push(...inputs, ...registers);
    this.arrays.push(...arrays);
    for (const wire of wires) {
      const first = this.expression(3);
      if (random.chance(0.5)) lines.push(`${declare('wire', wire)} = ${first};`);
      else {
        const rest = this.statement(
          3,
          () => `${this.part(wire)} = ${random.pick([wire.name, "1'b0"])} ^ ${this.expression(2)};`,
        );
        lines.push(`${declare('reg', wire)};`, `always @* begin ${wire.name} = in0 ^ ${first}; ${rest} end`);
      }
      this.readable.push(wire);
      lines.push(`assign ${wire.name}_port = ${wire.name};`);
    }
    const resets = [
      ...registers.map(({ name, width }) => `${name} <= ${this.literal(width)};`),
      ...arrays.map(
        ({ name, width }) => `for (i = 0; i < ${WORDS}; i = i + 1) ${name}[i] <= ${this.literal(width)} + i;`,
      ),
    ];
    const store = () => {
      const [array, value] = [random.pick(arrays), this.expression(2)];
      if (random.chance(0.6)) return `${this.part(random.pick(registers))} <= ${value};`;
      // Yosys 0.55 gets the width wrong to which a value is extended for part of a word. Braces make it moot.
      const range = this.range(array);
      return `${this.word(array)}${range} <= ${range ? `{${value}}` : value};`;
    };
    const updates = Array.from({ length: 4 }, () => this.statement(3, store));
    lines.push(
      'always @(posedge clk) begin : clocked',
      'integer i;',
      'if (rst) begin',
      ...resets,
      'end else begin',
      ...updates,
      'end end',
    );

    const ports = (list: Vector[]) => Object.fromEntries(list.map(({ name, width }) => [`${name}_port`, width]));
    const state = [
      ...registers.map(({ name, width }) => [name, width]),
      ...arrays.map(({ name, width }) => [name, [width, WORDS]]),
    ];
    return design(
      { inputs: ports(inputs), outputs: ports(wires), registers: Object.fromEntries(state) },
      lines.join('\n'),
    );
  }

  private vectors(prefix: string, count: number): Vector[] {
    return Array.from({ length: count }, (_, i) => ({ name: `${prefix}${i}`, width: this.random.pick(WIDTHS) }));
  }

  private literal(width = this.random.pick(WIDTHS)) {
    return `${width}'${this.random.pick(['h', 'sh'])}${awkward(this.random, width).toString(16)}`;
  }

  /** An unsigned value of exactly this many bits. */
  private index(bits: number) {
    const bit = () => {
      const { name, width } = this.random.pick(this.readable);
      return `${name}[${this.random.below(width)}]`;
    };
    return `{${Array.from({ length: bits }, bit).join(', ')}}`;
  }

  private word({ name }: Vector) {
    return `${name}[${this.random.chance(0.7) ? this.index(2) : this.random.below(WORDS)}]`;
  }

  private range({ width }: Vector) {
    const low = this.random.below(width);
    return this.random.chance(0.5) ? '' : `[${this.random.between(low, width - 1)}:${low}]`;
  }

  private part(vector: Vector) {
    const { name, width } = vector;
    if (width < 2 || this.random.chance(0.7)) return name + this.range(vector);
    const bits = this.random.between(1, Math.floor(Math.log2(width)));
    return `${name}[${this.index(bits)} +: ${this.random.between(1, width - 2 ** bits + 1)}]`;
  }

  private expression(depth: number): string {
    const { random } = this;
    if (depth === 0) {
      if (random.chance(0.15)) return this.literal();
      return random.chance(0.15) ? this.word(random.pick(this.arrays)) : this.part(random.pick(this.readable));
    }
    const sub = () => this.expression(random.below(depth));
    // Icarus 11 cannot load a continuous assignment that shifts a fixed word of an array.
    const shifted = () => sub().replace(/^(\$\w+\()?(m\d\[\d\])/, '$1{$2}');
    const binary = () => `(${sub()} ${random.pick(BINARY)} ${sub()})`;
    return random.pick([
      binary,
      binary,
      binary,
      () => `(${random.pick(UNARY)}${sub()})`,
      () => `(${shifted()} ${random.pick(['<<', '>>', '<<<', '>>>'])} ${this.index(random.between(1, 8))})`,
      () => this.division(),
      () => `(${sub()} ? ${sub()} : ${sub()})`,
      () => `{${sub()}, {${random.between(1, 2)}{${sub()}}}}`,
      () => `${random.pick(['$signed', '$unsigned'])}(${sub()})`,
    ])();
  }

  /** Icarus 11 can hang or go wrong dividing more than 64 bits, so operators.test.ts alone covers that. */
  private division() {
    const { random } = this;
    const narrow = () => {
      const { name, width } = random.pick(this.readable);
      return `${name}[${random.below(Math.min(width, 63))}:0]`;
    };
    const sign = random.pick(['$signed', '$unsigned']);
    return `{${sign}(${narrow()}) ${random.pick(['/', '%'])} ${sign}({${narrow()}, 1'b1})}`;
  }

  private statement(depth: number, assignment: () => string): string {
    const { random } = this;
    if (depth === 0) return assignment();
    const sub = () => `begin ${this.statement(random.below(depth), assignment)} end`;
    const pattern = (digits: string) => `3'b${[0, 1, 2].map(() => random.pick([...digits])).join('')}`;
    const cases = (keyword: string, label: () => string) => {
      const arms = Array.from(
        { length: random.between(1, 5) },
        () => `${label()}${random.chance(0.3) ? `, ${label()}` : ''}: ${sub()}`,
      );
      return `${keyword} (${this.index(3)})\n${arms.join('\n')}\n${random.chance(0.5) ? `default: ${sub()}` : ''} endcase`;
    };
    return random.pick([
      () => `if (${this.index(1)}) ${sub()}`,
      () => `if (${this.expression(1)}) ${sub()} else ${sub()}`,
      () => `${sub()} ${sub()}`,
      () => cases('case', () => pattern('01')),
      () => cases('casez', () => pattern('01?')),
      () => cases('case', () => this.index(3)),
    ])();
  }
}

/** The first difference, if there is one, and how many values Icarus knew in full, out of how many. */
export async function compareOnSeed(seed: number) {
  const random = new Random(seed);
  const job = new Generator(random).job();
  const rows = randomRows(random, job, 40);
  const [wasm, icarus] = await Promise.all([simulate('wasm', job, rows), simulate('icarus', job, rows)]);
  let [known, all] = [0, 0];
  for (const [cycle, row] of icarus.values.entries()) {
    for (const [pin, wanted] of Object.entries(row)) {
      const [found, unknown] = [wasm.values[cycle][pin], icarus.unknown[cycle][pin]];
      if ((found & ~unknown) !== wanted) {
        return {
          known,
          all,
          difference: { seed, cycle, pin, wanted, found, inputs: rows[cycle], text: job.files[0].text },
        };
      }
      all++;
      if (unknown === 0n) known++;
    }
  }
  return { known, all };
}
