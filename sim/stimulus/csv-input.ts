// A stimulus file: a header of port paths, then a row of inputs and expected outputs for each cycle.
import { statSync } from 'node:fs';
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Scalar } from '../../rtl/hdl/shapes.js';
import type { Report } from '../bench/traffic.js';
import type { Column, Ports } from '../run/frames.js';
import { Mismatch, exactValue, listSome, readableValue } from '../run/mismatch.js';
import { readRows, type Row } from './csv-rows.js';
import { abridged, cellParser } from './literals.js';
import type { Stimulus } from './stimulus.js';

interface Heading {
  readonly column: Column;
  readonly parse: (text: string) => Scalar;
}

interface Expectation {
  readonly row: Row;
  readonly values: Uint32Array;
  /** The cells that expect something. */
  readonly cells: readonly number[];
}

const isBlank = ({ cells }: Row): boolean => cells.length === 1 && cells[0] === '';

export class CsvInput implements Stimulus {
  readonly reactive = false;
  /** For the cycles that were given out and not yet observed. */
  private readonly awaited: (Expectation | undefined)[] = [];
  private observed = 0;
  private checked = 0;

  private constructor(
    private readonly ports: Ports,
    private readonly rows: AsyncGenerator<Row, void>,
    /** By cell; none where the header's cell is empty. */
    private readonly headings: readonly (Heading | undefined)[],
    /** Whether the last inputs hold for ever once the rows run out. */
    private readonly holds: boolean,
  ) {}

  /** A file is read through first, so that a bad cell is refused before any cycle runs. A pipe cannot be. */
  static async open(path: string, ports: Ports, cycles: number | undefined): Promise<CsvInput> {
    const first = await CsvInput.start(path, ports, cycles !== undefined);
    if (path === '-' || !statSync(path).isFile()) return first;
    try {
      const inputs = ports.inputs.blank();
      let rows = 0;
      for await (const row of first.rows) {
        first.parse(row, inputs);
        if (++rows === cycles) break;
      }
      if (rows === 0 && cycles === undefined) {
        throw new Refusal(`the stimulus ${path} has a header but no rows`, { cure: 'Add a row for each cycle.' });
      }
    } finally {
      first.close();
    }
    return CsvInput.start(path, ports, cycles !== undefined);
  }

  private static async start(path: string, ports: Ports, holds: boolean): Promise<CsvInput> {
    const rows = readRows(path);
    try {
      let header = await rows.next();
      while (!header.done && header.value.cells.every((cell) => cell === '')) header = await rows.next();
      if (header.done) {
        throw new Refusal(`the stimulus ${path} is empty`, {
          cure: 'Write a header of port names, then a row for each cycle. `sim --csv --cycles 5` prints an example.',
        });
      }
      const headings = readHeader(header.value, ports);
      return new CsvInput(ports, cyclesIn(rows, headings.length), headings, holds);
    } catch (error) {
      await rows.return();
      throw error;
    }
  }

  async next(inputs: Uint32Array): Promise<boolean> {
    const row = await this.rows.next();
    if (row.done && !this.holds) return false;
    this.awaited.push(row.done ? undefined : this.parse(row.value, inputs));
    return true;
  }

  observe(outputs: Uint32Array): void {
    const cycle = this.observed++;
    const expectation = this.awaited.shift();
    if (!expectation) return;
    const { row, values, cells } = expectation;
    const columnOf = (cell: number): Column => this.headings[cell]!.column;
    const wrong = cells.filter((cell) => columnOf(cell).differs(values, outputs));
    this.checked += cells.length;
    if (wrong.length === 0) return;
    const [column, ...rest] = wrong.map(columnOf);
    const others = rest.map((each) => each.path);
    throw new Mismatch(
      `${column.path} is ${readableValue(column, outputs)}, but the stimulus expects ${readableValue(column, values)}`,
      { cycle, signal: column.path, expected: exactValue(column, values), actual: exactValue(column, outputs), others },
      { site: row.siteOf(wrong[0]), cure: others.length > 0 ? `Also wrong here: ${listSome(others)}.` : undefined },
    );
  }

  close(): Report {
    void this.rows.return();
    return { expectationsMet: this.checked };
  }

  private parse(row: Row, inputs: Uint32Array): Expectation | undefined {
    if (isBlank(row)) return undefined;
    this.requireWidth(row);
    const values = this.ports.outputs.blank();
    const cells: number[] = [];
    row.cells.forEach((text, cell) => {
      if (text === '') return;
      const heading = this.headings[cell];
      try {
        if (!heading) {
          throw new Refusal(`'${abridged(text)}' is under no column of the header`, {
            cure: 'Remove the cell, or name its port in the header.',
          });
        }
        const isInput = heading.column.signal.kind === 'input';
        heading.column.write(isInput ? inputs : values, heading.parse(text.trim()));
        if (!isInput) cells.push(cell);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        throw new Refusal(error.message, { cure: error.cure, site: row.siteOf(cell) });
      }
    });
    return cells.length > 0 ? { row, values, cells } : undefined;
  }

  /** A short row has more likely lost a cell from its middle, or its end, than meant to hold the rest. */
  private requireWidth(row: Row): void {
    const { length } = row.cells;
    if (length >= this.headings.length) return;
    throw new Refusal(`this row has ${length} of the header's ${this.headings.length} cells`, {
      site: row.siteOf(length),
      cure: 'Give a cell for every column. An empty one holds an input or ignores an output.',
    });
  }
}

/** Blank lines are no cycles, except between the rows of a single column, where that is how an empty cell looks. */
async function* cyclesIn(rows: AsyncGenerator<Row, void>, width: number): AsyncGenerator<Row, void> {
  let blank: Row | undefined;
  let blanks = 0;
  for await (const row of rows) {
    if (isBlank(row)) {
      blank = row;
      blanks += Number(width === 1);
      continue;
    }
    for (; blanks > 0; blanks--) yield blank!;
    yield row;
  }
}

function readHeader(row: Row, { inputs, outputs }: Ports): (Heading | undefined)[] {
  const known = new Map([...inputs.columns, ...outputs.columns].map((column) => [column.path, column]));
  const names = row.cells.map((cell) => cell.trim());
  while (names.at(-1) === '') names.pop();
  return names.map((name, cell) => {
    if (name === '') return undefined;
    const column = known.get(name);
    if (!column) {
      const cure = cureForHeading(name, names, [...known.keys()]);
      throw new Refusal(`the design has no port '${abridged(name)}'`, { site: row.siteOf(cell), cure });
    }
    if (names.indexOf(name) < cell) {
      throw new Refusal(`the header names ${name} twice`, {
        site: row.siteOf(cell),
        cure: 'Remove one of the columns.',
      });
    }
    return { column, parse: cellParser(column) };
  });
}

function cureForHeading(name: string, names: readonly string[], known: readonly string[]): string {
  const parts = known.filter((path) => path.startsWith(`${name}.`) || path.startsWith(`${name}[`));
  if (parts.length > 0) return `Give each of its parts a column: ${listSome(parts)}.`;
  if (/^(clk|clock|rst|reset|cycle|time)$/i.test(name)) {
    return 'Remove the column: each row is one clock cycle, and the first comes just after reset.';
  }
  const nearest = suggest(name, known);
  if (names.some((each) => known.includes(each))) return nearest;
  return `The first row must name ports; start a title or comment with #. ${nearest}`;
}
