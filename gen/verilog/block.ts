// The statements and locals of one `always` block.
import { both, not, valueOf } from '../ir/build.js';
import type { Body, Expr, Local, Statement, StatementOf, Variable } from '../ir/ir.js';
import { isSigned, widthOf, within, type Range } from '../ir/range.js';
import { loaded } from '../ir/refold.js';
import { Identities, exprKey } from '../ir/walk.js';
import { literal, signed, type Code } from './code.js';
import { Expressions, labelled, operandRange, type Surroundings } from './expressions.js';
import { comment, displayed, indented } from './layout.js';
import { declarator, type ModuleScope } from './scope.js';

/** A chain of this many tests of one value is a `case`. */
const FEWEST_CASES = 2;

const FORMATS = { 2: '%0b', 8: '%0o', 10: '%0d', 16: '%0h' };

type Branch = StatementOf<'if'>;

/** The constants that `test` compares `subject` with. */
function casesOf(test: Expr, isSubject: (expr: Expr) => boolean): Expr[] | undefined {
  const [a, b] = test.args;
  if (test.op === 'eq') return b.op === 'const' && isSubject(a) ? [b] : undefined;
  const left = test.op === 'either' ? casesOf(a, isSubject) : undefined;
  const right = left && casesOf(b, isSubject);
  return right && [...left, ...right];
}

/** `a && !b` reads better than `!(!a || b)`. */
function opposite(test: Expr): Expr {
  return test.op === 'either' ? both(opposite(test.args[0]), opposite(test.args[1])) : not(test);
}

function chainOf(first: Branch): Branch[] {
  const chain = [first];
  for (let rest = first.otherwise; rest.length === 1 && rest[0].kind === 'if'; rest = rest[0].otherwise)
    chain.push(rest[0]);
  return chain;
}

export class Block implements Surroundings {
  /** Whether any signal or memory is read, and so whether `always @*` would ever run. */
  readsSignals = false;
  private readonly expressions = new Expressions(this);
  private readonly claim: (wanted: string) => string;
  private readonly locals = new Map<Variable, string>();
  private readonly declared: string[] = [];
  private readonly counters = { active: [] as string[], idle: new Map<string, string[]>() };
  private readonly noted = new Set<readonly string[]>();
  private readonly presets: string[] = [];
  private spills: string[] = [];
  private branches = 0;

  /** `results` are what a combinational block assigns; any other block has none. */
  constructor(
    readonly module: ModuleScope,
    private readonly results: readonly Variable[] = [],
    private readonly isInitial = false,
  ) {
    this.claim = module.names.block();
  }

  get declarations(): readonly string[] {
    return this.declared;
  }

  nameOf(variable: Variable): string {
    if (variable.kind === 'leaf' || variable.kind === 'memory') {
      this.readsSignals ||= !this.results.includes(variable);
      return this.module.nets.get(variable)!;
    }
    if (!this.locals.has(variable)) {
      const { name, element } = variable.home;
      const claimed = this.claim(element === undefined ? name : `${name}_${element}`);
      const declaration = `reg ${declarator(variable, claimed)};`;
      this.locals.set(variable, claimed);
      this.declared.push(isSigned(variable.range) ? `${declaration}  // signed` : declaration);
    }
    return this.locals.get(variable)!;
  }

  spill(wanted: string, range: Range, values: readonly Code[], selector?: Code): Local {
    const local: Local = { kind: 'local', range, home: { name: wanted, declaration: this, named: false } };
    const name = this.nameOf(local);
    this.preset(`${name} = ${literal(0n, values[0].width).text};`);
    const rows = values.map(({ text }) => `${name} = ${text};`);
    if (!selector) this.spills.push(rows[0]);
    else {
      const label = (i: number): string =>
        i === rows.length - 1 ? 'default' : literal(BigInt(i), selector.width).text;
      this.spills.push(`case (${selector.text})`, ...indented(rows.map((row, i) => `${label(i)}: ${row}`)), 'endcase');
    }
    return local;
  }

  lines(body: Body): string[] {
    const lines = this.body(body);
    return [...new Set(this.presets.splice(0)), ...lines];
  }

  /** A combinational block assigns everything on every path. */
  private preset(line: string): void {
    if (this.branches > 0 && this.results.length > 0) this.presets.push(line);
  }

  private body(body: Body): string[] {
    return body.flatMap((statement) => {
      const outer = this.spills;
      const own = (this.spills = []);
      this.expressions.forgetSpills();
      const lines = this.statement(statement);
      this.spills = outer;
      return [...own, ...lines];
    });
  }

  private arm(body: Body): string[] {
    this.branches++;
    const lines = this.body(body);
    this.branches--;
    return lines;
  }

  private statement(statement: Statement): string[] {
    switch (statement.kind) {
      case 'assign':
        return [this.assignment(statement)];
      case 'if':
        return this.asCase(chainOf(statement)) ?? this.asIf(chainOf(statement));
      case 'for':
        return this.loop(statement);
      case 'assert':
        return this.assertion(statement);
      case 'note': {
        const isNew = !this.noted.has(statement.lines);
        this.noted.add(statement.lines);
        return [...(isNew ? comment(statement.lines) : []), ...this.body(statement.body)];
      }
      default:
        throw new Error(`${statement.kind} has no Verilog`);
    }
  }

  private assignment({ target, index, part, value }: StatementOf<'assign'>): string {
    const width = part?.width ?? widthOf(target.range) * (index ? 1 : (target.length ?? 1));
    const offset = part && (part.offset.op === 'const' ? Number(part.offset.value) : part.offset);
    const right = this.expressions.bits(labelled(value, target), width);
    const left = this.expressions.reference(target, index, width, offset);
    const isClocked = target.kind !== 'local' && this.results.length === 0 && !this.isInitial;
    return `${left.text} ${isClocked ? '<=' : '='} ${right.text};`;
  }

  private asIf(chain: readonly Branch[]): string[] {
    const tests = chain.map(
      ({ test }) => this.expressions.bits(test.op === 'not' ? opposite(test.args[0]) : test, 1).text,
    );
    const arms = chain.map(({ then }) => this.arm(then));
    const { otherwise, then } = chain.at(-1)!;
    if (chain.length === 1 && otherwise.length === 0 && then[0].kind === 'assign' && arms[0].length === 1) {
      const line = `if (${tests[0]}) ${arms[0][0]}`;
      if (line.length < 100) return [line];
    }
    return [
      ...arms.flatMap((arm, i) => [`${i > 0 ? 'end else ' : ''}if (${tests[i]}) begin`, ...indented(arm)]),
      ...(otherwise.length > 0 ? ['end else begin', ...indented(this.arm(otherwise))] : []),
      'end',
    ];
  }

  private asCase(chain: readonly Branch[]): string[] | undefined {
    const identities = new Identities();
    let subject: Expr | undefined;
    const isSubject = (expr: Expr): boolean => exprKey((subject ??= expr), identities) === exprKey(expr, identities);
    const seen = new Set<bigint | undefined>();
    const isNew = (each: Expr): boolean =>
      within(each.range, operandRange(subject!)) && !seen.has(valueOf(each)) && !!seen.add(valueOf(each));
    const cases: Expr[][] = [];
    for (const { test } of chain) {
      const constants = casesOf(test, isSubject);
      if (!constants?.every(isNew)) break;
      cases.push(constants);
    }
    if (cases.length < FEWEST_CASES) return undefined;

    const selector = this.expressions.whole(subject!);
    const item = (label: string, body: Body): string[] => {
      const lines = this.arm(body);
      if (lines.length === 0 || (lines.length === 1 && body[0].kind === 'assign'))
        return [`${label}: ${lines[0] ?? ';'}`];
      return [`${label}: begin`, ...indented(lines), 'end'];
    };
    const items = cases.flatMap((constants, i) =>
      item(
        constants
          .map((each) => this.expressions.bits(labelled(each, loaded(subject!)), selector.width).text)
          .join(', '),
        chain[i].then,
      ),
    );
    return [
      `case (${selector.text})`,
      ...indented([...items, ...item('default', chain[cases.length - 1].otherwise)]),
      'endcase',
    ];
  }

  private loop({ counter, first, last, body }: StatementOf<'for'>): string[] {
    const { active, idle } = this.counters;
    const wanted = counter.home.named
      ? counter.home.name
      : (['i', 'j', 'k'].find((each) => !active.includes(each)) ?? 'i');
    if (!idle.has(wanted)) idle.set(wanted, []);
    let name = idle.get(wanted)!.pop();
    if (!name) this.declared.push(`integer ${(name = this.claim(wanted))};`);
    this.locals.set(counter, name);
    this.preset(`${name} = 0;`);
    active.push(wanted);
    const lines = this.body(body);
    idle.get(active.pop()!)!.push(name);

    const [limit, step] = last >= first ? [`< ${last + 1}`, '+'] : [`>= ${last}`, '-'];
    const head = `for (${name} = ${first}; ${name} ${limit}; ${name} = ${name} ${step} 1)`;
    const isShort = lines.length === 1 && body[0].kind === 'assign' && head.length + lines[0].length < 100;
    return isShort ? [`${head} ${lines[0]}`] : [`${head} begin`, ...indented(lines), 'end'];
  }

  private assertion({ ok, text, values, radixes }: StatementOf<'assert'>): string[] {
    const failed = this.expressions.bits(opposite(ok), 1);
    const shown = values.map((value) => {
      const whole = this.expressions.whole(value);
      return `, ${(isSigned(value.range) ? signed(whole) : whole).text}`;
    });
    const format = text.map((piece, i) => displayed(piece) + (FORMATS[radixes[i]] ?? '')).join('');
    const report = `$display("Assertion failed in %m: ${format}"${shown.join('')});`;
    return ['`ifndef SYNTHESIS', `if (${failed.text}) begin`, ...indented([report, '$finish;']), 'end', '`endif'];
  }
}
