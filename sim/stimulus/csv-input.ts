// A stimulus file: a header of port paths, then a row of inputs and expected outputs for each cycle.
import { statSync } from 'node:fs';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Report } from '../bench/traffic.js';
import type { Column, Ports } from '../run/frames.js';
import { Mismatch, exactValue, listSome, readableValue } from '../run/mismatch.js';
import { attempt } from '../run/staged-file.js';
import { PortNames, type Heading } from './csv-header.js';
import { readRows, type Row } from './csv-rows.js';
import { abridged } from './literals.js';
import type { Stimulus } from './stimulus.js';

/** A larger file would take minutes to check. A pipe has no limit. */
const LARGEST_FILE = 1 << 30;

interface Expectation {
  readonly row: Row;
  readonly values: Uint32Array;
  /** The cells that expect something. */
  readonly cells: readonly number[];
}

const isEmpty = ({ cells }: Row): boolean => cells.every((cell) => cell === '');

export class CsvInput implements Stimulus {
  readonly reactive = false;
  /** For the cycles that were given out and not yet observed. */
  private readonly awaited: (Expectation | undefined)[] = [];
  private observed = 0;
  private checked = 0;
  private emptyAtEnd = 0;
  private readonly rows: AsyncGenerator<Row, void>;

  private constructor(
    private readonly ports: Ports,
    rows: AsyncGenerator<Row, void>,
    /** By cell. */
    private readonly headings: readonly Heading[],
    /** Whether the last inputs hold for ever once the rows run out. */
    private readonly holds: boolean,
  ) {
    this.rows = cyclesIn(rows, headings.length, (left) => (this.emptyAtEnd = left));
  }

  /** A file is read through first, so that a bad cell is refused before any cycle runs. A pipe cannot be. */
  static async open(path: string, ports: Ports, cycles: number | undefined): Promise<CsvInput> {
    const status =
      path === '-'
        ? undefined
        : attempt(`read the stimulus ${path}`, 'Give the path of a CSV file.', () => statSync(path));
    if (status?.isFile() && status.size > LARGEST_FILE) {
      throw new Refusal(`${path} is over ${LARGEST_FILE >> 30} GiB, the size limit for a stimulus file`, {
        cure: 'Pipe it to --stimulus -, which checks each row as it comes.',
      });
    }
    const first = await CsvInput.start(path, ports, cycles !== undefined);
    if (!status?.isFile()) return first;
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
    const names = new PortNames(ports);
    const rows = readRows(path, (cell) => names.find(cell).length > 0);
    try {
      let header = await rows.next();
      while (!header.done && isEmpty(header.value)) header = await rows.next();
      if (header.done) {
        throw new Refusal(`the stimulus ${path} is empty`, {
          cure: 'Write a header of port names, then a row for each cycle. `sim --csv --cycles 5` prints an example.',
        });
      }
      return new CsvInput(ports, rows, names.read(header.value), holds);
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
    const columnOf = (cell: number): Column => (this.headings[cell] as { column: Column }).column;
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
    return { expectationsMet: this.checked, ...(this.emptyAtEnd > 0 && { emptyRowsAtEnd: this.emptyAtEnd }) };
  }

  private parse(row: Row, inputs: Uint32Array): Expectation | undefined {
    if (isEmpty(row)) return undefined;
    this.requireWidth(row);
    const values = this.ports.outputs.blank();
    const cells: number[] = [];
    row.cells.forEach((text, cell) => {
      const heading = this.headings[cell];
      if (text === '' || heading === 'remarks') return;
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
    if (length >= this.headings.length || this.headings.slice(length).every((each) => each === 'remarks')) return;
    throw new Refusal(`this row has ${length} of the header's ${this.headings.length} cells`, {
      site: row.siteOf(length),
      cure: 'Give a cell for every column. An empty one holds an input or ignores an output.',
    });
  }
}

/**
 * A row of empty cells is a cycle in which the inputs hold, but not after the last row with a value: spreadsheets leave
 * such rows there. Blank lines are no cycles, except in a single column, where that is how an empty cell looks.
 */
async function* cyclesIn(
  rows: AsyncGenerator<Row, void>,
  width: number,
  onEnd: (left: number) => void,
): AsyncGenerator<Row, void> {
  let empty: Row | undefined;
  let waiting = 0;
  for await (const row of rows) {
    if (isEmpty(row)) {
      if (row.cells.length > 1 || width === 1) [empty, waiting] = [row, waiting + 1];
      continue;
    }
    for (; waiting > 0; waiting--) yield empty!;
    yield row;
  }
  onEnd(waiting);
}
