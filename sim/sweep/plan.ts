// From a study to its points. All that can be refused is refused here, before anything runs.
import type { CoreParams } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { requireContexts } from '../core/bench.js';
import { coreParams } from '../core/configurations.js';
import { requireHandler, type HandlerChoice } from '../core/handlers.js';
import type { Program } from '../riscv/program.js';
import { codeDigest, digestOf, hardwareDigest } from './fingerprints.js';
import { VERSION, type Plan, type Point, type ProgramName } from './formats.js';
import { hasParameter, ownerOf, type Setting } from './parameters.js';
import { seriesOf, type Case } from './series.js';
import type { Grid, Study, Variant } from './study.js';
import { blaming, type Word } from './words.js';
import { Workloads, type Workload } from './workloads.js';

export const MOST_POINTS = 10_000;

type Choice = readonly (readonly [path: string, value: Word])[];

interface Machine extends Pick<Point, 'core' | 'with' | 'set' | 'hardware'> {
  readonly params: CoreParams;
  readonly digest: string;
}

/** A later setting of a path replaces an earlier one. */
function latest(settings: readonly Setting[]): Setting[] {
  return [...new Map(settings.map((setting) => [setting.path, setting])).values()];
}

function combinations(settings: readonly Setting[]): Choice[] {
  return settings.reduce<Choice[]>(
    (all, { path, values }) => all.flatMap((choice) => values.map((value) => [...choice, [path, value] as const])),
    [[]],
  );
}

const countOf = (settings: readonly Setting[]): number => settings.reduce((n, { values }) => n * values.length, 1);

/** One that no variant has is left in, to be refused by name. */
function sharedSettings(grid: Grid, variant: Variant, mechanisms: readonly string[]): Setting[] {
  return latest(grid.set).filter(({ path }) => hasParameter(variant.with, path) || !hasParameter(mechanisms, path));
}

class Planner {
  readonly points = new Map<string, Point>();
  readonly workloads = new Workloads();
  private readonly code = codeDigest();
  private readonly machines = new Map<string, Machine>();
  private cases = 0;

  /** `mechanisms` are all those of the study. */
  constructor(private readonly mechanisms: readonly string[]) {}

  casesOf(grid: Grid): Case[] {
    const common = grid.variants.every((each) => each.workloads) ? [] : this.workloads.named(grid.workloads, grid.home);
    const parts = grid.variants.map((variant) => {
      const workloads = variant.workloads ? this.workloads.named(variant.workloads, grid.home) : common;
      const shared = sharedSettings(grid, variant, this.mechanisms);
      const own = latest(variant.set ?? []);
      this.requireRoom(grid.cores.length * workloads.length * countOf(shared) * countOf(own));
      return { variant, workloads, shared, own };
    });
    return grid.cores.flatMap((core) =>
      parts.flatMap(({ variant, workloads, shared, own }) =>
        combinations(shared).flatMap((conditions) =>
          combinations(own).flatMap((changes) =>
            workloads.map((workload) => this.caseOf(grid, variant, workload, core, conditions, changes)),
          ),
        ),
      ),
    );
  }

  private requireRoom(more: number): void {
    if ((this.cases += more) <= MOST_POINTS) return;
    throw new Refusal(`the sweep has over ${MOST_POINTS.toLocaleString('en-US')} points`, {
      cure: 'Vary fewer things at once, or split it.',
    });
  }

  private caseOf(
    grid: Grid,
    variant: Variant,
    workload: Workload,
    core: string,
    conditions: Choice,
    changes: Choice,
  ): Case {
    const { maxCycles, check } = grid;
    const { handler, nanotraps, place = {} } = variant;
    const machine = this.machine(variant.core ?? core, variant.with, [...conditions, ...changes], place);
    blaming(
      () => place,
      () => requireHandler(variant, machine.params),
    );
    blaming(
      () => workload.word,
      () => requireContexts(workload.programs.length, machine.params),
    );

    const plainSettings = conditions.filter(([path]) => !ownerOf(path));
    const plain = grid.baseline ? this.machine(core, [], plainSettings, place) : undefined;
    const baselines = plain
      ? workload.programs.map((program) => this.point(plain, [program], { maxCycles, check: false }))
      : [];
    const point = this.point(machine, workload.programs, { handler, nanotraps, maxCycles, check });
    return { variant, workload, point, baselines, params: machine.params };
  }

  private machine(core: string, names: readonly string[], choice: Choice, place: Omit<Word, 'text'>): Machine {
    const values = [...new Map(choice)];
    const chosen = { core, with: [...new Set(names)], set: values.map(([path, { text }]) => `${path}=${text}`) };
    const key = JSON.stringify(chosen);
    if (!this.machines.has(key)) {
      const blame = (message: string): Omit<Word, 'text'> =>
        values.find(([path]) => message.includes(path))?.[1] ?? place;
      const params = blaming(blame, () => coreParams(chosen));
      this.machines.set(key, { ...chosen, params, digest: digestOf(params), hardware: hardwareDigest(params) });
    }
    return this.machines.get(key)!;
  }

  /** Two ways to ask for the same run give one point, which is checked if either asks for that. */
  private point(
    { core, with: mechanisms, set, hardware, digest }: Machine,
    programs: readonly ProgramName[],
    { check, ...run }: HandlerChoice & Pick<Point, 'maxCycles' | 'check'>,
  ): Point {
    const id = digestOf([digest, programs.map(({ name }) => name), run]);
    const point = { id, core, with: mechanisms, set, programs, ...run, check, hardware, code: this.code };
    const known = this.points.get(id);
    this.points.set(id, known ? { ...known, check: known.check || check } : point);
    return point;
  }
}

/** `programs` are by digest. */
export function planStudy(study: Study): { plan: Plan; programs: ReadonlyMap<string, Program> } {
  const variants = study.experiments.flatMap(({ grids }) => grids.flatMap((grid) => grid.variants));
  const planner = new Planner([...new Set(variants.flatMap((variant) => variant.with))]);
  const experiments = study.experiments.map(({ grids, ...presentation }) => ({
    ...presentation,
    series: seriesOf(grids.flatMap((grid) => planner.casesOf(grid))),
  }));
  const { title, description } = study;
  const points = [...planner.points.values()];
  return {
    plan: { format: 'nanotrace-sweep', version: VERSION, title, description, experiments, points },
    programs: planner.workloads.programs,
  };
}
