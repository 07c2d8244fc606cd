// Streams the rows of a CSV file, in whichever encoding and dialect it was saved.
import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { Readable, pipeline } from 'node:stream';
import { TextDecoder } from 'node:util';
import { CsvError, parse, type Info } from 'csv-parse';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import { attempt } from '../run/staged-file.js';

export interface Row {
  /** Trimmed. A blank line has one empty cell. */
  readonly cells: readonly string[];
  /** Where a cell starts; the end of the line for one beyond the last. */
  siteOf(cell: number): Site;
}

const LONGEST_ROW = 16 << 20;
const SPREADSHEET_ERROR = /^#(N\/A|[A-Z][A-Z/0]{1,10}[!?])(?=[,;|\t]|$)/gm;
const HINT = /^"?sep=(.)"?[ \t]*$/im;

/** The path `-` is standard input. */
export async function* readRows(path: string): AsyncGenerator<Row, void> {
  const file = path === '-' ? '<stdin>' : resolve(path);
  const pieces = decode(path, path === '-' ? process.stdin : createReadStream(path));
  try {
    let head = '';
    while (!/^\s*[^#\s].*[\r\n]/m.test(head.replace(HINT, '')) && head.length < LONGEST_ROW) {
      const piece = await pieces.next();
      if (piece.done) break;
      head += piece.value;
    }
    const delimiter = delimiterOf(head);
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
      yield head.replace(HINT, '#');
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

/** Without a byte-order mark, UTF-16 shows in the zero bytes of the first letters. */
function encodingOf([a, b, c, d]: Buffer): string {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? 'utf-16be' : 'utf-8';
}

/** Port paths hold no delimiter, so the header shows which is in use. */
function delimiterOf(head: string): string {
  const header = /^[ \t]*[^#\s].*/m.exec(head)?.[0] ?? '';
  return HINT.exec(header)?.[1] ?? [',', ';', '|', '\t'].find((each) => header.includes(each)) ?? ',';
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
