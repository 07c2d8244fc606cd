// The flat view of a shape that Verilog, stimuli and waveforms share.
import { ScalarShape, StructShape, VecShape, type Scalar, type Shape } from './shapes.js';

/** One step into a value: a field's name or an element's index. */
export type Step = string | number;

/** One boolean or number inside a shape. */
export interface Slot {
  readonly steps: readonly Step[];
  readonly shape: ScalarShape;
}

/** Every slot of a shape: fields in their declared order, element 0 first. */
export function slotsOf(shape: Shape, steps: readonly Step[] = []): Slot[] {
  if (shape instanceof StructShape) return shape.entries.flatMap(([name, field]) => slotsOf(field, [...steps, name]));
  if (shape instanceof VecShape) {
    return Array.from({ length: shape.length }, (_, index) => slotsOf(shape.element, [...steps, index])).flat();
  }
  return [{ steps, shape: shape as ScalarShape }];
}

export function scalarAt(value: unknown, steps: readonly Step[]): Scalar {
  for (const step of steps) value = (value as Record<Step, unknown>)[step];
  return value as Scalar;
}

/** Steps as they are written in source: `workers[1].job.id`. */
export function pathOf(steps: readonly Step[]): string {
  return steps.map((step, i) => (typeof step === 'number' ? `[${step}]` : i > 0 ? `.${step}` : step)).join('');
}
