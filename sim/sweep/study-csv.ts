// A study from a list of points, one to a row.
import { dirname, parse as parsePath } from 'node:path';
import { CsvError, parse, type Info } from 'csv-parse/sync';
import { CORE_NAMES, DEFAULT_CORE } from '../core/configurations.js';
import { HANDLERS, NANOTRAP_MODES } from '../core/handlers.js';
import { abridged } from '../stimulus/literals.js';
import { PARAMETER_PATHS, ownerOf, settingOf } from './parameters.js';
import { DEFAULT_PRESENTATION, mechanismsIn, type Grid, type Study } from './study.js';
import { cycleLimitIn, folded, oneOf, refuse, truthIn, type Word } from './words.js';

const COLUMNS = ['workload', 'core', 'with', 'handler', 'nanotraps', 'maxCycles', 'check', 'name', 'note'];
const DELIMITERS = [',', ';', '\t', '|'];
const SYNONYMS = new Map(
  Object.entries({ workloads: 'workload', program: 'workload', mechanisms: 'with', notes: 'note', comment: 'note' }),
);

const columnName = (text: string): string => SYNONYMS.get(folded(text)) ?? text;

/** A title may stand above the header, so the header is known by its `workload`, and the delimiter by the header. */
function findHeader(lines: readonly string[], file: string): { index: number; delimiter: string } {
  for (const [index, line] of lines.entries()) {
    const delimiter = DELIMITERS.find((each) =>
      line.split(each).some((cell) => folded(columnName(cell.replaceAll('"', ''))) === 'workload'),
    );
    if (delimiter && !line.trimStart().startsWith('#')) return { index, delimiter };
  }
  const cure = 'Start the list with a header such as `workload,core,with,memory.latency`.';
  return refuse({ site: { file, line: 1, column: 1 } }, 'no row has a column named workload', cure);
}

/** From the header on, without the blank ones. */
function rowsOf(text: string, file: string): Word[][] {
  const lines = text.split('\n');
  const { index, delimiter } = findHeader(lines, file);
  try {
    const records = parse(lines.slice(index).join('\n'), {
      delimiter,
      record_delimiter: '\n',
      // With its space, since a spreadsheet's #REF! must not hide a row.
      comment: '# ',
      comment_no_infix: true,
      trim: true,
      relax_column_count: true,
      skip_empty_lines: true,
      info: true,
    }) as unknown as { record: string[]; info: Info }[];
    const rows = records.map(({ record, info }) => {
      const line = index + info.lines;
      let from = 0;
      return record.map((cell) => {
        const column = Math.max(lines[line - 1].indexOf(cell, from), from) + 1;
        from = column + cell.length;
        return { text: cell.trim(), site: { file, line, column } };
      });
    });
    return rows.filter((row) => row.some((cell) => cell.text !== ''));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const site = { file, line: index + (Number(error.lines) || 1), column: 1 };
    return refuse({ site }, 'a quotation mark is out of place', 'Put quotes around a whole cell, or leave them out.');
  }
}

function cellsOf(row: readonly Word[], columns: readonly (string | undefined)[]): Map<string, Word> {
  const named = columns.findLastIndex((name) => name && name !== 'note') + 1;
  if (row.length < named) {
    const message = `row ${row[0].site!.line} ends before the column ${columns[named - 1]}`;
    refuse(row.at(-1)!, message, 'Give every column a cell; an empty one takes the default.');
  }
  const cells = new Map<string, Word>();
  for (const [i, word] of row.entries()) {
    if (word.text === '') continue;
    const cell = { ...word, cell: `row ${word.site!.line}, column ${columns[i] ?? i + 1}` };
    const cure = 'Name the column in the header, or put quotes around a cell that holds the delimiter.';
    cells.set(columns[i] ?? refuse(cell, `'${abridged(word.text)}' is under no heading`, cure), cell);
  }
  return cells;
}

export function parsePointList(text: string, file: string): Study {
  const [header, ...body] = rowsOf(text, file);
  const columns = header.map((word) =>
    word.text ? oneOf({ ...word, text: columnName(word.text) }, 'column', [...COLUMNS, ...PARAMETER_PATHS]) : undefined,
  );
  const twice = columns.findIndex((name, i) => name && columns.indexOf(name) < i);
  if (twice >= 0) refuse(header[twice], `there are two columns ${columns[twice]}`, 'Remove one.');
  if (body.length === 0) refuse(header[0], 'the list has no points', 'Write one on each row under the header.');

  const rows = body.map((row) => cellsOf(row, columns));
  const hasMechanisms = rows.some((cells) => cells.has('with') && mechanismsIn(cells.get('with')!).length > 0);
  const read = <T>(cells: Map<string, Word>, column: string, meaning: (word: Word) => T): T | undefined =>
    cells.has(column) ? meaning(cells.get(column)!) : undefined;
  const coreOf = (cells: Map<string, Word>): string =>
    read(cells, 'core', (word) => oneOf(word, 'core', CORE_NAMES)) ?? DEFAULT_CORE;

  const grids = rows.map((cells, i): Grid => {
    const place = { ...body[i][0], cell: `row ${body[i][0].site!.line}` };
    const settings = [...cells]
      .filter(([column]) => !COLUMNS.includes(column))
      .map(([column, word]) => settingOf({ ...word, text: column }, [word]));
    // As with flags: where there is no mechanism to compare, it is the cores and their parameters that are compared.
    const shared = settings.filter(({ path }) => hasMechanisms && !ownerOf(path));
    const variant = {
      name: cells.get('name')?.text,
      place,
      with: read(cells, 'with', mechanismsIn) ?? [],
      core: coreOf(cells),
      set: settings.filter((setting) => !shared.includes(setting)),
      handler: read(cells, 'handler', (word) => oneOf(word, 'handler', HANDLERS)),
      nanotraps: read(cells, 'nanotraps', (word) => oneOf(word, 'mode of nanotraps', NANOTRAP_MODES)),
    };
    return {
      workloads: [cells.get('workload') ?? refuse(place, 'there is no workload', 'Name one in every row.')],
      home: dirname(file),
      cores: [coreOf(hasMechanisms ? cells : rows[0])],
      set: shared,
      variants: [variant],
      maxCycles: read(cells, 'maxCycles', cycleLimitIn),
      check: read(cells, 'check', (word) => truthIn(word, 'check')) ?? false,
      baseline: true,
    };
  });
  const { name } = parsePath(file);
  return { name, title: name, experiments: [{ name, title: name, ...DEFAULT_PRESENTATION, grids }] };
}
