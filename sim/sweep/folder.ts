// A sweep's folder: its plan, a copy of each program, and a file for each result. Every file appears whole.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Program } from '../riscv/program.js';
import { attempt, writeTogether } from '../run/staged-file.js';
import { programDigest } from './fingerprints.js';
import { VERSION, type Plan, type Point, type ProgramName, type Result } from './formats.js';

const PLAN = 'sweep.json';

/** `stale` is a result of other code or of another build of a program, or one that lacks the check that is wanted. */
export type Standing = 'saved' | 'failed' | 'stale' | 'missing';

type StoredProgram = Omit<Program, 'segments'> & { segments: { address: number; base64: string }[] };

/** A file that a loss of power cut short is as good as none. */
function readJson<T>(file: string): Partial<T> | undefined {
  if (!existsSync(file)) return undefined;
  const text = attempt(`read ${file}`, 'Check its permissions.', () => readFileSync(file, 'utf8'));
  try {
    return (JSON.parse(text) as Partial<T> | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function isOf({ point: ran }: Result, { code, programs }: Point): boolean {
  return ran.code === code && programs.every(({ digest }, i) => ran.programs[i]?.digest === digest);
}

export class SweepFolder {
  constructor(readonly path: string) {}

  write(name: string, text: string): string {
    const file = join(this.path, name);
    writeTogether((open) => open(file).write(text));
    return file;
  }

  /** So that nothing of the user's, or of a later release's, is written over. */
  requireUsable(): void {
    if (!existsSync(this.path)) return;
    const cure = 'Give -o a folder that is new, empty, or of an earlier sweep.';
    const names = attempt(`use ${this.path} for results`, cure, () => readdirSync(this.path));
    if (names.every((name) => name.startsWith('.') || name.endsWith('.partial'))) return;
    const plan = readJson<Plan>(join(this.path, PLAN));
    if (plan?.format === 'nanotrace-sweep') return this.requireVersion(plan);
    const hasDamagedPlan = !plan && names.includes(PLAN) && names.includes('programs');
    if (!hasDamagedPlan) throw new Refusal(`${this.path} holds other files than a sweep's`, { cure });
  }

  /** How many points of the folder's own plan have results, and are not in `plan`. */
  savedBeyond(plan: Plan): number {
    const kept = new Set(plan.points.map(({ id }) => id));
    const earlier = readJson<Plan>(join(this.path, PLAN))?.points ?? [];
    return earlier.filter((point) => !kept.has(point.id) && this.find(point).result).length;
  }

  start(plan: Plan, programs: ReadonlyMap<string, Program>): void {
    this.write(PLAN, `${JSON.stringify(plan, undefined, 1)}\n`);
    for (const [digest, program] of programs) {
      const segments = program.segments.map(({ address, bytes }) => ({
        address,
        base64: Buffer.from(bytes).toString('base64'),
      }));
      this.write(join('programs', `${digest}.json`), JSON.stringify({ ...program, name: '', segments }));
    }
  }

  readPlan(): Plan {
    const plan = readJson<Plan>(join(this.path, PLAN));
    if (plan?.format !== 'nanotrace-sweep') {
      throw new Refusal(`${this.path} is not the folder of a sweep`, {
        cure: `Give the folder that \`nanotrace sweep\` wrote; it holds ${PLAN}.`,
      });
    }
    this.requireVersion(plan);
    return plan as Plan;
  }

  readProgram({ name, digest }: ProgramName): Program {
    const file = join(this.path, 'programs', `${digest}.json`);
    const stored = readJson<StoredProgram>(file);
    const segments = stored?.segments?.map(({ address, base64 }) => ({
      address,
      bytes: Buffer.from(base64, 'base64'),
    }));
    const program = { ...stored, name, segments } as Program;
    if (segments && programDigest(program) === digest) return program;
    throw new Refusal(`the copy of ${name} in ${file} is missing or damaged`, { cure: 'Run the sweep again.' });
  }

  save(result: Result): void {
    this.write(join('results', `${result.point.id}.json`), `${JSON.stringify(result, undefined, 1)}\n`);
  }

  /** Gives no `result` that is stale. */
  find(point: Point): { standing: Standing; result?: Result } {
    const result = readJson<Result>(join(this.path, 'results', `${point.id}.json`)) as Result | undefined;
    if (result?.format !== 'nanotrace-result' || result.point?.id !== point.id) return { standing: 'missing' };
    if (result.version !== VERSION || !isOf(result, point)) return { standing: 'stale' };
    if (result.status === 'failed') return { standing: 'failed', result };
    return point.check && !result.point.check ? { standing: 'stale' } : { standing: 'saved', result };
  }

  /** By id. */
  resultsOf({ points }: Plan): Map<string, Result> {
    const found = points.flatMap((point) => this.find(point).result ?? []);
    return new Map(found.map((result) => [result.point.id, result]));
  }

  private requireVersion({ version }: Partial<Plan>): void {
    if (version === VERSION) return;
    throw new Refusal(
      `${this.path} is in version ${version} of the format, and this nanotrace has version ${VERSION}`,
      {
        cure: 'Use the release that wrote it, or another folder.',
      },
    );
  }
}
