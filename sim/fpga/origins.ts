// The way back from the names in a netlist to the signals of the design, and their lines of TypeScript.
import type { Declaration, Signal, Unit } from '../../gen/ir/ir.js';
import { identifier } from '../../gen/verilog/names.js';
import type { Site } from '../../rtl/hdl/errors.js';
import type { Name } from './netlist.js';
import type { Instance, Subject } from './subject.js';

export interface Origin {
  /** The instance whose logic or state it is. */
  readonly instance: Instance;
  /** None where the name shows only the instance. */
  readonly source?: Source;
}

export interface Source {
  /** The signal's path from the top. */
  readonly signal: string;
  readonly kind: Signal['kind'] | 'memory' | 'clock';
  readonly site: Site;
}

/** What the passes of Yosys put round a name. */
const DECORATIONS = /\$(?:abc\$\d+\$|techmap\d*(?=[$\\])|flatten)|\\|_new(?:_inv)?_?$/g;

/** The signal that a wire does nothing but copy. */
function copiedBy({ logic }: Signal): Signal | undefined {
  const copies = logic?.body.every((each) => each.kind === 'assign' && each.value.op === 'load');
  return copies && logic!.reads.size === 1 ? [...logic!.reads][0] : undefined;
}

const stemOf = ({ steps }: Declaration): string => steps.join('_');

export class Origins {
  private readonly tables = new Map<Instance, Map<string, Origin>>();
  private readonly owners = new Map<Signal, Instance>();
  private readonly known = new Map<Name, Origin | undefined>();

  constructor({ instances }: Subject) {
    for (const instance of instances) {
      for (const signal of instance.unit?.signals ?? []) {
        if (!this.owners.has(signal)) this.owners.set(signal, instance);
      }
      // An input's logic is its parent's.
      for (const { signals } of instance.unit?.children ?? []) {
        for (const signal of signals) if (signal.kind === 'input') this.owners.set(signal, instance);
      }
    }
  }

  /** The most telling of a net's names. A register is copied by many wires, and computed by none. */
  best(names: readonly Name[] = []): Origin | undefined {
    const origins = names.flatMap((name) => this.of(name) ?? []);
    const rank = ({ source }: Origin): number =>
      source ? ['register', 'memory', 'wire', 'output', 'input', 'clock'].indexOf(source.kind) : Infinity;
    const depth = ({ instance }: Origin): number => instance.scope.length;
    return origins.sort((a, b) => rank(a) - rank(b) || depth(b) - depth(a))[0];
  }

  of(name: Name): Origin | undefined {
    if (!this.known.has(name)) this.known.set(name, this.find(name));
    return this.known.get(name);
  }

  private find({ from, text }: Name): Origin | undefined {
    let [instance, rest] = [from, text.replace(DECORATIONS, '')];
    for (let step; (step = /^(\w+)\./.exec(rest)) && instance.children.has(step[1]);) {
      [instance, rest] = [instance.children.get(step[1])!, rest.slice(step[0].length)];
    }
    // A net of the Verilog, perhaps in a version such as `$2\sum`; or an operator, with its line.
    const net = /^(?:\$\d+|\$memory|\$memwr|\$memrd)?([A-Za-z_]\w*)/.exec(rest)?.[1];
    const line = /^\$\w+\$\w+\.v:(\d+)/.exec(rest)?.[1];
    const key = net ?? (line && instance.bare.blocks[Number(line) - 1]);
    const table = this.tableOf(instance);
    const found = key ? (table.get(key) ?? table.get(key.replace(/_\d+$/, ''))) : undefined;
    return found ?? (instance !== from || line || rest.startsWith('$proc') ? { instance } : undefined);
  }

  /** By the names of nets, of blocks, and of what their comments cite. */
  private tableOf(instance: Instance): Map<string, Origin> {
    if (!this.tables.has(instance)) this.tables.set(instance, new Map(instance.unit && this.entries(instance)));
    return this.tables.get(instance)!;
  }

  /** Of two with one name, the later wins. */
  private entries(instance: Instance): [string, Origin][] {
    const { path, signals, memories, children, clock, classSite } = instance.unit as Unit;
    const namesOf = (signal: Signal, stem: string): [string, Origin][] =>
      [`${stem}_logic`, stem, ...signal.leaves.map(({ fields }) => [stem, ...fields].join('_'))].map((name) => [
        identifier(name),
        this.ofSignal(signal),
      ]);
    const isPort = ({ kind }: Signal): boolean => kind === 'input' || kind === 'output';
    const clocked: Origin = {
      instance,
      source: { signal: path ? `${path}.clock()` : 'clock()', kind: 'clock', site: clock?.site ?? classSite },
    };
    return [
      ['clocked', clocked],
      ['clock()', clocked],
      ...children.flatMap((child) =>
        child.signals.filter(isPort).flatMap((port) => namesOf(port, `${stemOf(child)}_${stemOf(port)}`)),
      ),
      ...signals.flatMap((signal) => namesOf(signal, stemOf(signal))),
      ...memories.map((memory): [string, Origin] => [
        identifier(stemOf(memory)),
        { instance, source: { signal: memory.path, kind: 'memory', site: memory.site } },
      ]),
    ];
  }

  private ofSignal(signal: Signal): Origin {
    const copied = copiedBy(signal);
    if (copied) return this.ofSignal(copied);
    const { path, kind, logic, site } = signal;
    return { instance: this.owners.get(signal)!, source: { signal: path, kind, site: logic?.site ?? site } };
  }
}
