// Every signal that a pipeline view reads. All are ports of the core's parts, so their insides are free to change.
import type { CoreParams } from '../../rtl/core/config.js';
import type { Parts } from '../../rtl/core/parts.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { SignalPart } from '../../rtl/hdl/signals.js';
import { Layout, type Tree } from '../run/frames.js';
import type { Model } from '../run/model.js';
import { readerOf } from '../stimulus/accessors.js';

/** A mechanism that is off has no element. */
function ifBuilt<Part, Ports>(part: Part | undefined, ports: (part: Part) => Ports): Ports[] {
  return part ? [ports(part)] : [];
}

// A name in brackets is a private child. The compiler checks those too, so a port that moves fails `npm run lint`.
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- `Sample` is made from the inferred type
function portsOf(core: Parts) {
  const { frontEnds, dispatch, commit } = core;
  return {
    threads: core.decode.map(({ fetched, advance, flush }, thread) => {
      const { arriving, push, size } =
        frontEnds[thread % frontEnds.length]['queues'][Math.floor(thread / frontEnds.length)];
      return { arriving, push, queued: size, leaving: fetched, advance, flush };
    }),
    group: core.group,
    rewritten: dispatch.group,
    goes: dispatch.goes,
    arrivals: dispatch.arrivals,
    queues: core.issueQueues.map(({ arriving, issued }) => ({ arriving, issued })),
    results: core.reorder.results,
    writes: commit.writes,
    retired: commit.retired,
    recovery: core.recovery.recovery,
    squash: core.order.squash,
    spaces: ifBuilt(core.smt, ({ spaces }) => spaces),
    traces: core.reuse.map((reuse) => reuse['shortcuts'].notes),
    buffer: ifBuilt(core.reuseBuffer, (buffer) => ({ answers: buffer['test'].answers, late: buffer.results })),
    skipping: ifBuilt(core.mulDiv.skipping, ({ current, skipped }) => ({ current, skipped })),
    guessing: ifBuilt(core.loadPredictor, ({ missing, guesses }) => ({ missing, guesses })),
  };
}

type Values<T> = T extends { readonly value: infer V } ? V : { readonly [K in keyof T]: Values<T[K]> };

/** One cycle's values of those ports. */
export type Sample = Values<ReturnType<typeof portsOf>>;

function missing(what: string): Refusal {
  return new Refusal(`the pipeline view cannot find a port of this core: ${what}`, {
    cure: 'If the core has been changed, bring sim/pipeline/ports.ts up to date.',
  });
}

function signalsIn(ports: unknown, name: string): SignalPart[] {
  if (ports instanceof SignalPart) return [ports];
  if (typeof ports !== 'object' || ports === null) throw missing(name);
  return Object.entries(ports).flatMap(([key, each]) => signalsIn(each, name ? `${name}.${key}` : key));
}

function treeOf(ports: object, layout: Layout): Tree {
  if (ports instanceof SignalPart) return layout.trees[layout.signals.indexOf(ports)];
  if (Array.isArray(ports)) return ports.map((each: object) => treeOf(each, layout));
  return new Map(Object.entries(ports).map(([key, each]: [string, object]) => [key, treeOf(each, layout)]));
}

/** `model` must show its wires. */
export function samplerOf(core: Module<CoreParams>, model: Model): () => Sample {
  let ports: object;
  try {
    ports = portsOf(core as Parts);
  } catch (error) {
    throw missing((error as Error).message);
  }
  const layout = new Layout(signalsIn(ports, ''));
  const probe = model.probe(layout);
  const read = readerOf(treeOf(ports, layout));
  // A port that nothing needs in some cycle may have no value then, and must not fail the run.
  const unknown = layout.blank();
  return () => (probe.sample(unknown), read(probe.values) as Sample);
}
