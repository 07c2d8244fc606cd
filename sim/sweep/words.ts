// The text of a study, with where it was written, and what it may stand for.
import { suggest } from '../../gen/suggest.js';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import { abridged, parseLiteral } from '../stimulus/literals.js';

export interface Word {
  readonly text: string;
  /** None for a flag. */
  readonly site?: Site;
  /** `row 3, column core`, for those who see the file in a spreadsheet. */
  readonly cell?: string;
}

export function refuse({ site, cell }: Omit<Word, 'text'>, message: string, cure?: string): never {
  throw new Refusal(cell ? `${cell}: ${message}` : message, { site, cure });
}

/** Gives a refusal of `action` the place of the word that `blame` finds for its message. */
export function blaming<T>(blame: (message: string) => Omit<Word, 'text'>, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return refuse(blame(error.message), error.message, error.cure);
  }
}

/** Makes `Max cycles`, `max-cycles` and `maxCycles` one name. */
export function folded(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

export function oneOf<Name extends string>(word: Word, what: string, names: readonly Name[]): Name {
  const found = names.find((name) => folded(name) === folded(word.text));
  return found ?? refuse(word, `there is no ${what} '${abridged(word.text)}'`, suggest(word.text, names));
}

export function pieces(word: Word, separator: RegExp): Word[] {
  return word.text
    .split(separator)
    .map((text) => ({ ...word, text: text.trim() }))
    .filter(({ text }) => text !== '');
}

export function wholeNumberIn(word: Word, what: string): number {
  const { text } = word;
  const value = Number(/^\d+e\d+$/.test(text) ? text : parseLiteral(text)?.value);
  if (Number.isSafeInteger(value)) return value;
  const quoted = `'${abridged(text)}'`;
  if (/^-?\d([.,]\d+)?e[+-]?\d+$/i.test(text)) {
    const cure = 'Write out every digit. A spreadsheet keeps them if the column is formatted as text.';
    refuse(word, `${what} is ${quoted}, which may have been rounded`, cure);
  }
  if (/^-?\d{1,3}([.,'\s]\d{3})+$/.test(text))
    refuse(word, `${what} is ${quoted}, which can be read in two ways`, 'Leave out the thousands separators.');
  if (Number.isFinite(value)) refuse(word, `${what} is ${quoted}, which is too large`, 'Keep it under 2^53.');
  return refuse(word, `${what} needs a whole number, not ${quoted}`, "Write one such as 12, 0x1f, 0b101 or 8'hff.");
}

export function cycleLimitIn(word: Word): number {
  const limit = wholeNumberIn(word, 'maxCycles');
  return limit >= 1 ? limit : refuse(word, `maxCycles is ${limit}`, 'Give at least 1, or leave it out for no limit.');
}

export function truthIn(word: Word, what: string): boolean {
  const value = parseLiteral(word.text)?.value;
  if (value === 1n || /^(true|yes|on)$/i.test(word.text)) return true;
  if (value === 0n || /^(false|no|off)$/i.test(word.text)) return false;
  return refuse(word, `${what} needs a boolean, not '${abridged(word.text)}'`, 'Write true or false.');
}
