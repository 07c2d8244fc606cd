// What a sweep keeps in its folder. A change that an older reader would misread needs a new `VERSION`.
import type { CoreParams } from '../../rtl/core/config.js';
import type { AssistFigures, MemoryFigures } from '../core/assist-figures.js';
import type { HandlerChoice } from '../core/handlers.js';
import type { IdealReuse } from '../core/ideal-reuse.js';
import type { InstructionReuseFigures } from '../core/instruction-reuse-figures.js';
import type { ReuseFigures, classMix } from '../core/reuse-figures.js';
import type { ProgramResult } from '../core/run.js';
import type { ThreadFigures } from '../core/thread-figures.js';
import type { PaperFigure, Presentation } from './study.js';

export const VERSION = 1;

export interface ProgramName {
  readonly name: string;
  readonly digest: string;
}

/** One run. */
export interface Point extends HandlerChoice {
  /** Names its result. It stays the same when the code or a program is edited, and with or without `check`. */
  readonly id: string;
  readonly core: string;
  readonly with: readonly string[];
  readonly set: readonly string[];
  readonly programs: readonly ProgramName[];
  readonly maxCycles?: number;
  readonly check: boolean;
  /** Points that agree in this share a compiled core. */
  readonly hardware: string;
  /** The digest of the kit's code. */
  readonly code: string;
}

export type AxisValue = string | number;

/** One configuration, on each of its workloads. */
export interface Series {
  readonly label: string;
  readonly variant: string;
  /** What tells it from the other series of its variant. */
  readonly axes: Readonly<Record<string, AxisValue>>;
  readonly paper: readonly PaperFigure[];
  /** Points by id. Each program of a workload has a baseline of its own, or none has. */
  readonly cases: readonly { workload: string; point: string; baselines: readonly string[] }[];
}

export interface PlannedExperiment extends Presentation {
  readonly series: readonly Series[];
}

export interface Plan {
  readonly format: 'nanotrace-sweep';
  readonly version: number;
  readonly title: string;
  readonly description?: string;
  readonly experiments: readonly PlannedExperiment[];
  readonly points: readonly Point[];
}

export interface Figures extends InstructionReuseFigures {
  readonly memory: MemoryFigures;
  readonly reuse?: ReuseFigures;
  readonly assist?: AssistFigures;
  readonly smt?: ThreadFigures;
  /** These two come from the instruction-set model, for a whole run of one thread. */
  readonly ideal?: IdealReuse;
  readonly mix?: ReturnType<typeof classMix>;
}

export interface Measurement {
  /** With `limit`, it was stopped at `maxCycles`. */
  readonly status: 'done' | 'limit';
  readonly cycles: number;
  readonly instructions: number;
  readonly programs: readonly ProgramResult[];
  readonly stats: Readonly<Record<string, number>>;
  readonly figures: Figures;
}

export interface Failure {
  readonly status: 'failed';
  readonly error: string;
}

export type Result<Ending = Measurement | Failure> = Ending & {
  readonly format: 'nanotrace-result';
  readonly version: number;
  readonly point: Point;
  readonly params: CoreParams;
  /** Wall time, with that of building the core. */
  readonly seconds: number;
};

/** `route on deep with rst, reuse.preset=final` */
export function describePoint({ programs, core, with: mechanisms, handler, nanotraps, set }: Point): string {
  const machine = `${core}${mechanisms.length > 0 ? ` with ${mechanisms.join('+')}` : ''}`;
  return [`${programs.map(({ name }) => name).join('+')} on ${machine}`, handler, nanotraps, ...set]
    .filter(Boolean)
    .join(', ');
}
