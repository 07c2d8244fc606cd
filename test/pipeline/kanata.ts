// A strict reader of Kanata logs, written from the format's description, and a check of a log against its run.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { runOnCore, type CoreRunOptions, type Program } from '../../sim/index.js';

export interface Op {
  thread: number;
  label: string;
  details: string;
  stages: { name: string; start: number; end?: number }[];
  producers: Op[];
  end?: number;
  flushed?: boolean;
}

const FIELDS = { C: 1, I: 3, L: 3, S: 3, E: 3, R: 3, W: 3 };

function demand(ok: unknown, line: string): asserts ok {
  if (!ok) throw new Error(`bad line of a Kanata log: ${JSON.stringify(line)}`);
}

export function readKanata(file: string): Op[] {
  const [header, start, ...lines] = readFileSync(file, 'utf8').split('\n');
  expect([header, lines.pop()]).toEqual(['Kanata\t0004', '']);
  let cycle = Number(/^C=\t(\d+)$/.exec(start)![1]);
  let retired = 0;
  const ops: Op[] = [];
  for (const line of lines) {
    const [command, ...fields] = line.split('\t');
    const [id, second, third] = [Number(fields[0]), Number(fields[1]), fields[2]];
    const op = ops[id];
    const stage = op?.stages.at(-1);
    demand(fields.length === FIELDS[command], line);
    demand(command === 'C' ? id > 0 : command === 'I' ? id === ops.length : op && op.end === undefined, line);
    if (command === 'C') cycle += id;
    if (command === 'I') ops.push({ thread: Number(third), label: '', details: '', stages: [], producers: [] });
    if (command === 'L') op[second === 0 ? 'label' : 'details'] += third;
    if (command === 'S') {
      demand(!stage || stage.end === cycle, line);
      op.stages.push({ name: third, start: cycle });
    } else if (command === 'E') {
      demand(stage?.name === third && cycle > stage.start, line);
      stage.end = cycle;
    } else if (command === 'R') {
      demand(stage?.end === cycle && (third === '1' || second === retired++), line);
      Object.assign(op, { end: cycle, flushed: third === '1' });
    } else if (command === 'W') {
      demand(second < id, line);
      op.producers.push(ops[second]);
    }
  }
  expect(ops.filter(({ end }) => end === undefined)).toEqual([]);
  return ops;
}

export const stageOf = (op: Op, name: string) => op.stages.find((stage) => stage.name === name);
export const course = ({ stages }: Op) => stages.map(({ name, start, end }) => `${name}${end! - start}`).join(' ');
const COURSE = /^F (Fq )?Dc Rn ((Iq )?Is X (Vf )?|Iq )?(Dn |Ru )?(Cm|Sk)$|^F (Fq )?Dc Rn$/;

/** Logs a whole run, and holds the log against the retirement port and the core's own counters. */
export async function logAndCheck(core: any, programs: Program | Program[], options: CoreRunOptions = {}) {
  const port: string[] = [];
  const result = await runOnCore(core, programs, {
    pipeline: 'whole.log',
    pipelineCycles: [0, 100_000],
    onRetirement: ({ thread = 0, pc, length }, cycle) =>
      length > 0 && port.push(`${cycle} ${thread} ${pc.toString(16)}`),
    ...options,
  });
  const ops = readKanata('whole.log');
  const heads = ops.filter((op) => stageOf(op, 'Cm') && !op.label.includes('[in a reused trace]'));
  const logged = heads.map((op) => `${op.end! - 1} ${op.thread} ${parseInt(op.label, 16).toString(16)}`);
  expect(logged.sort()).toEqual(port.sort());

  const retired = ops.filter(({ flushed }) => !flushed);
  const names = (op: Op) => op.stages.map(({ name }) => name).join(' ');
  expect(retired.filter((op) => !COURSE.test(names(op)))).toEqual([]);
  const onBus = (op: Op) => op.stages.find(({ name }) => /Vf|Dn|Ru|Cm/.test(name))!.start - 1;
  const early = (op: Op) => op.producers.some((each) => onBus(each) > stageOf(op, 'Is')!.start);
  expect(retired.filter(early)).toEqual([]);

  const own = retired.filter(({ thread }) => !core.params.assist || thread === 0);
  const tagged = (pattern: RegExp) => own.filter(({ label }) => pattern.test(label)).length;
  const total = (...paths: string[]) => paths.reduce((sum, path) => sum + (result.stats[path] ?? 0), 0);
  const counted = {
    instructions: [own.length, result.instructions],
    traces: [tagged(/\[trace of/), total('reuse.ledger.traces')],
    inTraces: [tagged(/\[trace of|reused trace\]/), total('reuse.ledger.inTraces')],
    results: [
      tagged(/\[result reused|\[trivial/),
      total('reuse.ledger.singles', 'mulDivReuse.reused', 'mulDivReuse.trivial') +
        total(...['results', 'conditions', 'loads'].map((name) => `reuseBuffer.notebook.${name}`)),
    ],
    guesses: [tagged(/\[value predicted/), total('loadPredictor.right', 'loadPredictor.wrong')],
  };
  for (const [name, [inLog, inCore]] of Object.entries(counted)) expect(inLog, name).toBe(inCore);
  return { ops, result, counts: Object.fromEntries(Object.entries(counted).map(([name, [count]]) => [name, count])) };
}

/** A later window must show just what the whole log has for those cycles, and leave the run as it was. */
export async function checkWindow(core: any, programs: any, whole: any, [first, last]: number[], options = {}) {
  const result = await runOnCore(core, programs, { ...options, pipeline: 'part.log', pipelineCycles: [first, last] });
  expect({ ...result, pipeline: 0, pc: 0 }).toEqual({ ...whole.result, pipeline: 0, pc: 0 });
  const outline = (op: Op) => `${op.stages[0].start} ${op.thread} ${op.label} ${course(op)} ${op.flushed}`;
  const expected = whole.ops.filter(({ stages: [{ start }] }) => start >= first && start <= last);
  expect(readKanata('part.log').map(outline)).toEqual(expected.map(outline));
  return expected.length;
}
