// YAML and JSON as words, lists and fields that know their places. No scalar is given a type, so none is misread.
import { LineCounter, isAlias, isMap, isScalar, isSeq, parseDocument, visit, type Node } from 'yaml';
import { suggest } from '../../gen/suggest.js';
import { abridged } from '../stimulus/literals.js';
import { folded, refuse, type Word } from './words.js';

/** Aliases can make a small file stand for any number of values. */
const MOST_VALUES = 200_000;
const DEEPEST = 32;

export interface Item extends Word {
  /** With neither, it is a scalar. */
  readonly items?: readonly Item[];
  readonly entries?: readonly (readonly [key: Word, value: Item])[];
}

const CURES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  DUPLICATE_KEY: 'Give it once, with a list if it has several values.',
  MULTIPLE_DOCS: 'Keep to one, with a list of `experiments`.',
  BLOCK_AS_IMPLICIT_KEY: 'Put quotes around a text that holds a colon, and check the indentation.',
};

export function parseItems(text: string, file: string): Item {
  const lineCounter = new LineCounter();
  const placeAt = (offset = 0): Omit<Word, 'text'> => {
    const { line, col } = lineCounter.linePos(offset);
    return { site: { file, line: Math.max(line, 1), column: Math.max(col, 1) } };
  };
  // Its own search for repeated keys takes quadratic time.
  const document = parseDocument(text, { schema: 'failsafe', lineCounter, prettyErrors: false, uniqueKeys: false });
  const [error] = document.errors;
  if (error) {
    const message = error.code === 'MULTIPLE_DOCS' ? 'there are several documents' : error.message;
    const cure = CURES[error.code] ?? 'Check the brackets, quotes and indentation here and just before.';
    refuse(placeAt(error.pos[0]), `cannot read the study: ${message[0].toLowerCase()}${message.slice(1)}`, cure);
  }

  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  visit(document, {
    Node(_, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });

  let values = 0;
  const convert = (node: unknown, depth: number, near: Omit<Word, 'text'>): Item => {
    const range = (node as Node | null)?.range;
    const place = range ? placeAt(range[0]) : near;
    if (++values > MOST_VALUES || depth > DEEPEST)
      refuse(place, `the study has over ${MOST_VALUES} values or ${DEEPEST} levels`, 'Use fewer aliases, or split it.');
    const inner = (each: unknown): Item => convert(each, depth + 1, place);
    if (isAlias(node))
      return inner(targets.get(node) ?? refuse(place, `there is no anchor &${node.source}`, 'Define it further up.'));
    if (isSeq(node)) return { ...place, text: '', items: node.items.map(inner) };
    if (isMap(node))
      return { ...place, text: '', entries: node.items.map(({ key, value }) => [inner(key), inner(value)]) };
    const scalar = isScalar(node) && !(node.type === 'PLAIN' && /^(null|~)$/.test(String(node.value)));
    return { ...place, text: scalar ? String(node.value ?? '').trim() : '' };
  };
  return convert(document.contents, 0, placeAt());
}

export function isBlank({ text, items, entries }: Item): boolean {
  return text === '' && !items && !entries;
}

export function wordOf(item: Item, what: string): Word {
  if (item.items || item.entries) refuse(item, `${what} takes one value`, 'Write it plainly, with no brackets.');
  return item;
}

/** One value stands for a list of one. */
export function listOf(item: Item, what: string): readonly Item[] {
  const items = (item.items ?? [item]).filter((each) => !isBlank(each));
  return items.length > 0 ? items : refuse(item, `${what} is empty`, 'Give at least one, or leave it out.');
}

export function entriesOf(item: Item, what: string): NonNullable<Item['entries']> {
  const entries = item.entries ?? refuse(item, `${what} must be a set of fields`, 'Write each as `name: value`.');
  const seen = new Set<string>();
  for (const [key] of entries) {
    if (seen.has(folded(key.text))) refuse(key, `${abridged(key.text)} is given twice`, CURES.DUPLICATE_KEY);
    seen.add(folded(key.text));
  }
  return entries;
}

/** A key may be in the singular or the plural. One with no value is as if left out. */
export function fieldsOf<Key extends string>(
  item: Item,
  what: string,
  keys: readonly Key[],
): Partial<Record<Key, Item>> {
  const stem = (name: string): string => folded(name).replace(/s$/, '');
  const fields: Partial<Record<Key, Item>> = {};
  for (const [word, value] of entriesOf(item, what)) {
    const key = keys.find((each) => stem(each) === stem(word.text));
    if (!key) refuse(word, `${what} has no field '${abridged(word.text)}'`, suggest(word.text, keys));
    if (fields[key]) refuse(word, `${key} is given twice`, CURES.DUPLICATE_KEY);
    if (!isBlank(value)) fields[key] = value;
  }
  return fields;
}
