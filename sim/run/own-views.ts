// Pages and logs replace only their like, so that a slip in a file name loses nothing.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { Refusal } from '../../rtl/hdl/errors.js';
import { attempt } from './staged-file.js';

const OPENING_BYTES = 1024;
const OURS = /^Kanata\t|<meta name="generator" content="Nanotrace"/;

export function requireOwnView(path: string): void {
  const cure = 'Move it away, or choose another name.';
  const opening = attempt(`write ${path}`, cure, () => {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return '';
    const [file, bytes] = [openSync(path, 'r'), Buffer.alloc(OPENING_BYTES)];
    const length = readSync(file, bytes);
    closeSync(file);
    return bytes.toString('latin1', 0, length);
  });
  if (opening === '' || OURS.test(opening)) return;
  throw new Refusal(`${path} was not written by nanotrace, and would be lost`, { cure });
}
