// From the front end's logic to statements that Verilog has, in the form that a person would write them.
import type { Body, Leaf, Variable } from '../ir/ir.js';
import { coalesce } from './coalesce.js';
import { settleCounters } from './counters.js';
import { missingDefaults } from './defaults.js';
import { lowerExits, lowerSimpleExits } from './exits.js';
import { inline } from './inline.js';
import { removeDead, withoutChecks } from './prune.js';
import { roll } from './roll.js';
import { assignResultsDirectly, tidy, withoutRepeats } from './tidy.js';
import { isPacked, mergeBuses, recoverIndexing } from './vectors.js';

function isArrayOfState(variable: Variable): boolean {
  return (
    !isPacked(variable) &&
    (variable.kind === 'memory' || (variable.kind === 'leaf' && variable.signal.kind === 'register'))
  );
}

/** Runs of statements as whole buses and loops. */
export function compact(body: Body): Body {
  return settleCounters(roll(mergeBuses(body), isArrayOfState));
}

/** `results` are the leaves of the wire that `logic` computes; `clock()` has none. No `block` or `exit` is left. */
export function shapeLogic(logic: Body, results: readonly Leaf[]): Body {
  // Up to `coalesce`, no local is assigned after it has been read, but for the flags of exits, which nothing moves.
  const lean = removeDead(inline(lowerSimpleExits(removeDead(withoutChecks(logic)))));
  const named = recoverIndexing(withoutRepeats(coalesce(lean)));
  const body = tidy(lowerExits(compact(results.length > 0 ? assignResultsDirectly(named) : named)));
  return [...compact(missingDefaults(body, results)), ...body];
}
