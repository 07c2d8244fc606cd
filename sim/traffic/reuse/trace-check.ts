// Compares a reused trace with the instructions that it stands for.
import { InstructionKind, StackAction, type Trace } from '../../../rtl/reuse/records.js';
import { hex } from '../../riscv/memory-map.js';
import { addressOf, type Step } from './steps.js';

/**
 * What is wrong with reusing `trace` in place of `steps`, if anything. `registers` are as they stand before both, and
 * `kinds` are those that may be reused.
 */
export function faultOf(
  trace: Trace,
  steps: readonly Step[],
  registers: readonly number[],
  kinds: readonly InstructionKind[],
): string | undefined {
  if (trace.length === 0) return 'it has no instructions';
  if (steps.length < trace.length) return 'it runs past the end of the program';
  const outsider = steps.find(({ retired }) => !kinds.includes(retired.kind));
  if (outsider) return `it covers the instruction at ${hex(outsider.retired.pc * 4)}, which may not be reused`;
  return (
    staleInput(trace, registers) ??
    controlFault(trace, steps) ??
    (trace.addressOnly
      ? addressFault(trace, steps)
      : (outputFault(trace, steps, registers) ?? accessFault(trace, steps)))
  );
}

export function staleInput({ inputs }: Trace, registers: readonly number[]): string | undefined {
  const stale = inputs.find(({ register, value }) => register !== 0 && registers[register] !== value);
  return stale && differs(`its input x${stale.register}`, stale.value, registers[stale.register]);
}

function differs(what: string, reused: number, executed: number): string | undefined {
  return reused === executed ? undefined : `${what} is ${hex(reused)}, but the model has ${hex(executed)}`;
}

/** Every register is compared, so an output that is missing shows too. */
function outputFault({ outputs }: Trace, steps: readonly Step[], registers: readonly number[]): string | undefined {
  const [reused, executed] = [[...registers], [...registers]];
  for (const { register, value } of outputs) reused[register] = value;
  for (const { retired } of steps) executed[retired.result.register] = retired.result.value;
  const wrong = reused.findIndex((value, register) => register !== 0 && value !== executed[register]);
  return wrong < 0 ? undefined : differs(`x${wrong} after it`, reused[wrong], executed[wrong]);
}

function controlFault(trace: Trace, steps: readonly Step[]): string | undefined {
  const last = steps.at(-1)!.retired;
  const branches = steps.filter(({ retired }) => retired.kind === InstructionKind.Branch);
  const taken = branches.reduce((bits, { retired }) => bits * 2 + Number(retired.taken), 0);
  if (steps.slice(0, -1).some(({ retired }) => retired.stack !== StackAction.None)) {
    return 'it goes on after a call or a return';
  }
  return (
    differs('its first PC', trace.pc * 4, steps[0].retired.pc * 4) ??
    differs('its next PC', trace.nextPc * 4, last.nextPc * 4) ??
    differs('its count of branches', trace.branches, branches.length) ??
    differs('its mask of taken branches', trace.taken, taken) ??
    differs('its return-stack action', trace.stack, last.stack)
  );
}

function addressFault({ outputs }: Trace, steps: readonly Step[]): string | undefined {
  const [{ retired }] = steps;
  if (steps.length > 1 || retired.kind !== InstructionKind.Memory) return 'it is an address, but not of one access';
  if (outputs.some(({ register }) => register !== 0)) return 'it is an address, but writes a register';
  return differs('its address', outputs[0].value, addressOf(retired));
}

function accessFault(trace: Trace, steps: readonly Step[]): string | undefined {
  const slots = trace.accesses.filter(({ bytes }) => bytes !== 0);
  const made = steps.filter(({ retired }) => retired.kind === InstructionKind.Memory);
  if (made.length !== slots.length) return differs('its count of loads and stores', slots.length, made.length);
  for (const [i, { retired, silent }] of made.entries()) {
    const { store, word, bytes, data } = retired.access;
    const what = `the ${store ? 'store to' : 'load from'} ${hex(addressOf(retired))}`;
    const slot = slots[i];
    if (slot.store !== store || slot.word !== word || slot.bytes !== bytes) return `it has no record of ${what}`;
    if (slot.data !== data) return differs(`its data for ${what}`, slot.data, data);
    if (store && !silent) return `it skips ${what}, which changes memory`;
  }
  return undefined;
}
