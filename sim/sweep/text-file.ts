// A small text file, in whichever encoding it was saved.
import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '../../gen/load/encoding.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { attempt } from '../run/staged-file.js';

const LARGEST_FILE = 1 << 20;

/** Its lines end in `\n`. `what` names its kind in a refusal, and `cure` says what to give instead. */
export function readText(path: string, what: string, cure: string): string {
  const refuse = (fault: string): never => {
    throw new Refusal(`${what} ${path} ${fault}`, { cure });
  };
  const bytes = attempt(`read ${what} ${path}`, cure, () => {
    const status = statSync(path);
    if (!status.isFile()) refuse('is not a file');
    if (status.size > LARGEST_FILE) refuse(`is over ${LARGEST_FILE >> 20} MiB`);
    return readFileSync(path);
  });
  const text = decodeText(bytes).replace(/\r\n?/g, '\n');
  return text.includes('\0') ? refuse('is not a text file') : text;
}
