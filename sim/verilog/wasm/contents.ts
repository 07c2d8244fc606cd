// Takes long runs of literal memory contents out of initial blocks, where Yosys needs time quadratic in their length.
// A write of one word stays in a run's place, so Yosys still decides whether, where and in what order it applies.
import type { VerilogFile } from '../../../gen/verilog/manifest.js';
import { blankComments } from '../sources.js';
import type { Cell } from './rtlil.js';

/** The words from `from` up to but not including `to` hold `value`. */
export interface Fill {
  readonly from: number;
  readonly to: number;
  readonly value: bigint;
}

/** By the `file:line` of the write that stands for them. */
export type Contents = Map<string, readonly Fill[]>;

const MIN_WORDS = 64;
const LITERAL = String.raw`(?<size>\d+)'(?<digits>d\d[\d_]*|h[\da-fA-F][\da-fA-F_]*|b[01][01_]*)`;
const WORD = new RegExp(String.raw`^\s*(?<name>\w+)\[(?:\d+'d)?(?<from>\d+)\] = ${LITERAL};\s*$`);
const LOOP = new RegExp(
  String.raw`^\s*for \((?<i>\w+) = (?<from>\d+); \k<i> < (?<to>\d+); \k<i> = \k<i> \+ 1\) (?<name>\w+)\[\k<i>\] = ${LITERAL};\s*$`,
);
const PREFIXES: Record<string, string> = { d: '', h: '0x', b: '0b' };

interface Statement extends Fill {
  readonly name: string;
  /** What a loop leaves in its variable. */
  readonly effect: string;
}

function parse(line: string | undefined): Statement | undefined {
  const groups = line === undefined ? undefined : (WORD.exec(line) ?? LOOP.exec(line))?.groups;
  if (!groups) return undefined;
  const { name, i, size, digits } = groups;
  const [from, to] = [Number(groups.from), Number(groups.to ?? Number(groups.from) + 1)];
  const value = BigInt.asUintN(Number(size), BigInt(PREFIXES[digits[0]] + digits.slice(1).replaceAll('_', '')));
  return from < to ? { name, from, to, value, effect: i ? ` ${i} = ${to};` : '' } : undefined;
}

/** Keeps every line's number. */
function extract({ name: file, text }: VerilogFile, wanted: (place: string) => boolean, into: Contents): VerilogFile {
  const blanked = blankComments(text);
  // Parameters could make one line mean a memory in one instance and registers in another.
  if (/\bparameter\b/.test(blanked)) return { name: file, text };
  const [lines, code] = [text.split('\n'), blanked.split('\n')];
  const statementAt = (n: number): Statement | undefined => (code[n] === lines[n] ? parse(code[n]) : undefined);
  // A statement is free if it is not the body of what comes before it.
  let [initial, free] = [false, false];
  for (let start = 0; start < lines.length; start++) {
    const run: Statement[] = [];
    for (
      let next;
      initial && free && (next = statementAt(start + run.length)) && next.name === (run[0] ?? next).name;
    ) {
      run.push(next);
    }
    const place = `${file}:${start + 1}`;
    const long = run.reduce((words, { from, to }) => words + to - from, 0) >= MIN_WORDS;
    if (long && wanted(place) && !new RegExp(`\\bmem2reg\\b[^;]* ${run[0].name} `).test(blanked)) {
      into.set(place, run);
      run.forEach(({ effect }, i) => (lines[start + i] = effect));
      lines[start] = `${run[0].name}[${run[0].from}] = 0;${lines[start]}`;
    }
    start += Math.max(run.length - 1, 0);
    const keyword = code[start].match(/\b(?:initial|always|function|task)\b/g)?.at(-1);
    if (keyword) initial = keyword === 'initial';
    if (code[start].trim()) free = /(?:;|\bbegin(?:\s*:\s*\w+)?)\s*$/.test(code[start]);
  }
  return { name: file, text: lines.join('\n') };
}

export function extractContents(
  files: readonly VerilogFile[],
  wanted: (place: string) => boolean,
): { files: VerilogFile[]; contents: Contents } {
  const contents: Contents = new Map();
  return { files: files.map((file) => extract(file, wanted, contents)), contents };
}

/** The `file:line` of a cell that sets a memory's contents. */
export function placeOf(cell: Cell): string | undefined {
  return cell.type === '$meminit_v2' ? /^[^:]+:\d+/.exec(cell.source)?.[0] : undefined;
}
