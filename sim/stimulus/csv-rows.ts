// Streams the rows of a CSV file, in whichever encoding and dialect it was saved.
import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { Readable, pipeline } from 'node:stream';
import { TextDecoder } from 'node:util';
import { CsvError, parse, type Info } from 'csv-parse';
import { encodingOf } from '../../gen/load/encoding.js';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import { attempt } from '../run/staged-file.js';
import { parseLiteral } from './literals.js';

export interface Row {
  /** Trimmed. A blank line has one empty cell. */
  readonly cells: readonly string[];
  /** Where a cell starts; the end of the line for one beyond the last. */
  siteOf(cell: number): Site;
}

const LONGEST_ROW = 16 << 20;
const SPREADSHEET_ERROR = /^#(N\/A|[A-Z][A-Z/0]{1,10}[!?])(?=[,;|\t]|$)/gm;
const HINT = /^"?sep=(.)"?[ \t]*$/i;
const DELIMITERS = [',', ';', '|', '\t'];
/** Lines above the header, apart from comments and blank ones. */
const MOST_TITLES = 20;

/** The path `-` is standard input. With `isHeading`, titles above the header are passed over. */
export async function* readRows(
  path: string,
  isHeading: (cell: string) => boolean = () => true,
): AsyncGenerator<Row, void> {
  const file = path === '-' ? '<stdin>' : resolve(path);
  const pieces = decode(path, path === '-' ? process.stdin : createReadStream(path));
  try {
    const { head, delimiter } = await readHead(pieces, isHeading);
    const parser = parse({
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      comment: '#',
      comment_no_infix: true,
      trim: true,
      relax_column_count: true,
      max_record_size: LONGEST_ROW,
      raw: true,
      info: true,
    });
    const text = async function* (): AsyncGenerator<string> {
      yield head;
      yield* pieces;
    };
    // A failure reaches the loop below through the parser.
    pipeline(Readable.from(quoteSpreadsheetErrors(text())), parser, () => {});
    for await (const { record, raw, info } of parser as AsyncIterable<{ record: string[]; raw: string; info: Info }>) {
      const siteOf = (cell: number): Site => ({ file, line: info.lines, column: startOfCell(raw, delimiter, cell) });
      yield { cells: record, siteOf };
    }
  } catch (error) {
    if (error instanceof CsvError) throw malformed(error, file);
    attempt(`read the stimulus ${path}`, 'Give the path of a CSV file.', () => {
      throw error;
    });
  } finally {
    await pieces.return();
  }
}

async function* decode(path: string, bytes: AsyncIterable<Buffer>): AsyncGenerator<string, void> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of bytes) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const text = decoder.decode(chunk, { stream: true });
    if (text.includes('\0')) {
      throw new Refusal(`the stimulus ${path} is not a text file`, { cure: 'Save it as CSV, in UTF-8.' });
    }
    yield text;
  }
  yield decoder?.decode() ?? '';
}

/** A row that starts with `#N/A` or its like would otherwise pass for a comment, and its cycle be lost. */
async function* quoteSpreadsheetErrors(pieces: AsyncIterable<string>): AsyncGenerator<string, void> {
  const quoted = (text: string): string => text.replace(SPREADSHEET_ERROR, '"$&"');
  let held = '';
  for await (const piece of pieces) {
    const text = held + piece;
    held = /#[^\r\n]*$/.exec(text.slice(-16))?.[0] ?? '';
    yield quoted(text.slice(0, text.length - held.length));
  }
  yield quoted(held);
}

/** The delimiter is the header's, since no heading holds one. */
function delimiterOf(header: string): string {
  return DELIMITERS.find((each) => header.includes(each)) ?? ',';
}

/**
 * Reads as far as the header. It is the first line with a cell that `isHeading`, and what is above it becomes comments.
 * If numbers come first, or no such line does, it is the first line of all, for the caller to refuse.
 */
async function readHead(
  pieces: AsyncGenerator<string, void>,
  isHeading: (cell: string) => boolean,
): Promise<{ head: string; delimiter: string }> {
  for (let head = '', isWhole = false; ;) {
    // Each line is followed by its ending, and the last has yet to end.
    const parts = head.split(/(\r\n|\r|\n)/);
    const lines = parts.flatMap((text, at) =>
      /^\s*[^#\s]/.test(text) && (isWhole || at < parts.length - 1) ? [{ text, at }] : [],
    );
    const hint = lines.length > 0 ? HINT.exec(lines[0].text)?.[1] : undefined;
    const candidates = lines.slice(Number(hint !== undefined), MOST_TITLES + 2);
    const cellsOf = (text: string): string[] =>
      text.split(hint ?? delimiterOf(text)).map((cell) => cell.replaceAll('"', '').trim());
    const found = candidates.find(({ text }) => cellsOf(text).some(isHeading) || isNumbers(cellsOf(text)));
    if (found || isWhole || candidates.length > MOST_TITLES) {
      const header = found && cellsOf(found.text).some(isHeading) ? found : candidates[0];
      for (const { at } of lines) if (!header || at < header.at) parts[at] = '#';
      return { head: parts.join(''), delimiter: hint ?? delimiterOf(header?.text ?? '') };
    }
    // Doubling keeps the time linear where a file has no line breaks, and a pipe with a short head is not kept waiting.
    const wanted = head.length > 1 << 16 ? 2 * head.length : 0;
    do {
      const piece = await pieces.next();
      head += piece.value ?? '';
      isWhole = piece.done || head.length > LONGEST_ROW;
    } while (!isWhole && head.length < wanted);
  }
}

/** Such a line is data, which must not be lost as a title. */
function isNumbers(cells: readonly string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  return filled.length > 0 && filled.every((cell) => parseLiteral(cell) !== undefined || /^(true|false)$/i.test(cell));
}

function startOfCell(raw: string, delimiter: string, cell: number): number {
  const line = raw.split(/[\r\n]/).findLast((each) => each !== '') ?? '';
  let at = 0;
  for (let passed = 0, quoted = false; passed < cell && at < line.length; at++) {
    if (line[at] === '"') quoted = !quoted;
    else if (line[at] === delimiter && !quoted) passed++;
  }
  while (line[at] === ' ') at++;
  return at + 1;
}

function malformed(error: CsvError, file: string): Refusal {
  const site = { file, line: Number(error.lines) || 1, column: 1 };
  if (error.code === 'CSV_MAX_RECORD_SIZE') {
    return new Refusal(`a row is over ${LONGEST_ROW >> 20} MiB`, { site, cure: 'Write one cycle on each line.' });
  }
  const problem = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'is still open at the end of the file' : 'is out of place';
  return new Refusal(`a quotation mark ${problem}`, {
    site,
    cure: 'Put quotes around a whole cell, or leave them out.',
  });
}
