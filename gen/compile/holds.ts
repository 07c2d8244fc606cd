// A register that is given its own value on some condition is not written then. So what depends on it can last.
import { placeRead } from './cells.js';
import type { Node } from './graph.js';
import type { Effect } from './logic.js';

function withoutHold(effect: Effect): Effect {
  const isOwn = (side: Node): boolean =>
    side.args.length === 0 && placeRead(side)?.cell.address === effect.to.cell.address;
  const { op, args } = effect.value;
  const held = op === 'mux' ? args.slice(1).findIndex(isOwn) : -1;
  return held < 0 ? effect : { ...effect, guard: effect.guard.under(args[0], held === 1), value: args[2 - held] };
}

/** Only for a field with one store, since otherwise its old value may be there to undo an earlier one. */
export function withoutHolds(effects: readonly Effect[]): Effect[] {
  const stores = new Map<object, number>();
  for (const { to } of effects) for (const { field } of to.cell.spots) stores.set(field, (stores.get(field) ?? 0) + 1);
  const isSole = ({ to }: Effect): boolean => !to.index && stores.get(to.cell.spots[0]?.field) === 1;
  return effects.map((effect) => (isSole(effect) ? withoutHold(effect) : effect));
}
