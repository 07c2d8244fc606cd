// The header of a stimulus: which port each of its cells names.
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Scalar } from '../../rtl/hdl/shapes.js';
import type { Column, Ports } from '../run/frames.js';
import { listSome } from '../run/mismatch.js';
import type { Row } from './csv-rows.js';
import { abridged, cellParser } from './literals.js';

/** A column of `remarks` is not read. One whose heading is empty must be empty too. */
export type Heading = { readonly column: Column; readonly parse: (text: string) => Scalar } | 'remarks' | undefined;

/** No other unknown column is passed over, since it may be an expectation that is misspelt. */
const REMARKS = /^(#.*|comments?|notes?|remarks?|description)$/is;

/** `job.id`, `JOB.ID`, `Job Id` and Verilog's `job_id` are alike. */
const folded = (name: string): string =>
  name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_.[\]]+/g, ' ')
    .trim();

export class PortNames {
  private readonly exact = new Map<string, Column>();
  private readonly alike = new Map<string, Column[]>();

  constructor({ inputs, outputs }: Ports) {
    for (const column of [...inputs.columns, ...outputs.columns]) {
      const { path } = column;
      this.exact.set(path, column);
      this.alike.set(folded(path), [...(this.alike.get(folded(path)) ?? []), column]);
    }
  }

  /** The ports that a heading may mean. */
  find(heading: string): Column[] {
    // An apostrophe is a spreadsheet's mark of text.
    const name = heading.replace(/^'/, '');
    return this.exact.has(name) ? [this.exact.get(name)!] : (this.alike.get(folded(name)) ?? []);
  }

  /** By cell. */
  read(row: Row): Heading[] {
    const names = row.cells.map((cell) => cell.trim());
    while (names.at(-1) === '') names.pop();
    const seen = new Set<Column>();
    return names.map((name, cell) => {
      const refuse = (message: string, cure: string): never => {
        throw new Refusal(message, { site: row.siteOf(cell), cure });
      };
      if (name === '') return undefined;
      const [column, ...rivals] = this.find(name);
      if (!column && REMARKS.test(name) && this.namesAny(names)) return 'remarks';
      if (!column) refuse(`the design has no port '${abridged(name)}'`, this.cureFor(name, names));
      if (rivals.length > 0) {
        const paths = [column, ...rivals].map(({ path }) => path);
        refuse(`'${abridged(name)}' could mean ${paths.join(' or ')}`, 'Spell it exactly as the design does.');
      }
      if (seen.has(column)) refuse(`the header names ${column.path} twice`, 'Remove one of the columns.');
      seen.add(column);
      return { column, parse: cellParser(column) };
    });
  }

  private namesAny(names: readonly string[]): boolean {
    return names.some((name) => this.find(name).length > 0);
  }

  private cureFor(name: string, names: readonly string[]): string {
    const known = [...this.exact.keys()];
    const parts = known.filter((path) => folded(path).startsWith(`${folded(name)} `));
    if (parts.length > 0) return `Give each of its parts a column: ${listSome(parts)}.`;
    if (/^(clk|clock|rst|reset|cycle|time)$/i.test(name)) {
      return 'Remove the column: each row is one clock cycle, and the first comes just after reset.';
    }
    const nearest = suggest(name, known);
    if (this.namesAny(names)) return `${nearest} A column that is headed 'notes' is not read.`;
    return `A header of port names must come before the first cycle. ${nearest}`;
  }
}
