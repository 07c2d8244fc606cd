// Streams frames to a Value Change Dump (IEEE 1364), with a scope for each instance.
import { pathOf } from '../../rtl/hdl/layout.js';
import type { Instance } from '../../rtl/hdl/part.js';
import type { Column, Layout } from '../run/frames.js';
import type { StagedFile } from '../run/staged-file.js';

/** Cycle n starts at n times this many nanoseconds, with the rising edge that ended the one before. */
const PERIOD = 10;

/** A top-level scope, and the signals under it. */
export interface Group {
  readonly name: string;
  readonly layout: Pick<Layout, 'columns' | 'blank'>;
}

export interface Sample {
  readonly values: Uint32Array;
  /** The bits that have no value. */
  readonly unknown?: Uint32Array;
}

interface Track {
  readonly columns: readonly Column[];
  readonly codes: readonly string[];
  readonly values: Uint32Array;
  readonly unknown: Uint32Array;
  readonly allKnown: Uint32Array;
}

interface Scope {
  readonly variables: string[];
  readonly children: Map<Instance, Scope>;
}

const CLOCK = '!';

/** Short names from the 94 printable characters. */
function codeOf(index: number): string {
  return String.fromCharCode(33 + (index % 94)) + (index >= 94 ? codeOf(Math.floor(index / 94) - 1) : '');
}

const plain = (name: string): string => name.replace(/[^\x21-\x7e]|^\$/g, '_');

export class VcdWriter {
  private readonly tracks: Track[] = [];
  private started = false;

  constructor(
    private readonly file: StagedFile,
    groups: readonly Group[],
    private cycle = 0,
  ) {
    file.write('$version Nanotrace $end\n$timescale 1ns $end\n');
    let used = 1;
    for (const { name, layout } of groups) {
      const { columns } = layout;
      const codes = columns.map(() => codeOf(used++));
      this.tracks.push({ columns, codes, values: layout.blank(), unknown: layout.blank(), allKnown: layout.blank() });
      this.declare(name, scopesOf(columns, codes));
    }
    file.write('$enddefinitions $end\n');
  }

  /** One cycle: a sample for each group. */
  write(...samples: Sample[]): void {
    const { started } = this;
    const time = this.cycle++ * PERIOD;
    let text = `#${time}\n${started ? '' : '$dumpvars\n'}1${CLOCK}\n`;
    this.tracks.forEach((track, i) => {
      const { values, unknown = track.allKnown } = samples[i];
      track.columns.forEach((column, c) => {
        if (started && !column.differs(values, track.values) && !column.differs(unknown, track.unknown)) return;
        const digits = column.binary(values, unknown);
        // A reader pads with zeros, unless the first digit is an x.
        text += digits.length === 1 ? digits : `b${digits.replace(/^0+(?=[01])/, '')} `;
        text += `${track.codes[c]}\n`;
      });
      track.values.set(values);
      track.unknown.set(unknown);
    });
    this.file.write(`${text}${started ? '' : '$end\n'}#${time + PERIOD / 2}\n0${CLOCK}\n`);
    this.started = true;
  }

  /** Gives the last cycle its full length. */
  end(): void {
    this.file.write(`#${this.cycle * PERIOD}\n`);
  }

  private declare(name: string, { variables, children }: Scope): void {
    this.file.write(`$scope module ${plain(name)} $end\n${variables.join('')}`);
    for (const [instance, scope] of children) this.declare(pathOf(instance.steps), scope);
    this.file.write('$upscope $end\n');
  }
}

function scopesOf(columns: readonly Column[], codes: readonly string[]): Scope {
  const nameOf = ({ signal, steps }: Column): string => plain(pathOf([...signal.steps, ...steps]));
  const taken = new Set(columns.filter(({ signal }) => !signal.owner!.parent).map(nameOf));
  let clock = 'clk';
  while (taken.has(clock)) clock += '_';
  const top: Scope = { variables: [`$var wire 1 ${CLOCK} ${clock} $end\n`], children: new Map() };

  function scopeOf(instance: Instance): Scope {
    if (!instance.parent) return top;
    const { children } = scopeOf(instance.parent);
    if (!children.has(instance)) children.set(instance, { variables: [], children: new Map() });
    return children.get(instance)!;
  }

  columns.forEach((column, i) => {
    const { signal, shape } = column;
    const type = signal.kind === 'register' ? 'reg' : 'wire';
    const range = shape.width > 1 ? ` [${shape.width - 1}:0]` : '';
    scopeOf(signal.owner!).variables.push(`$var ${type} ${shape.width} ${codes[i]} ${nameOf(column)}${range} $end\n`);
  });
  return top;
}
