// From the front end's logic to statements that Verilog has, in the form that a person would write them.
import type { Body, Leaf, Local, Variable } from '../ir/ir.js';
import { coalesce } from './coalesce.js';
import { settleCounters } from './counters.js';
import { missingDefaults } from './defaults.js';
import { lowerExits, lowerSimpleExits } from './exits.js';
import { inline } from './inline.js';
import { removeDead, withoutChecks } from './prune.js';
import { roll } from './roll.js';
import { assignResultsDirectly, tidy, withoutOverwritten } from './tidy.js';
import { isPacked, mergeBuses, recoverIndexing } from './vectors.js';

function isArrayOfState(variable: Variable): boolean {
  return (
    !isPacked(variable) &&
    (variable.kind === 'memory' || (variable.kind === 'leaf' && variable.signal.kind === 'register'))
  );
}

function losesNoName({ home }: Local, { signal, fields }: Leaf): boolean {
  return !home.named || home.name === [...signal.steps, ...fields].join('_');
}

/** Runs of statements as whole buses and loops. */
export function compact(body: Body): Body {
  return settleCounters(roll(mergeBuses(body), isArrayOfState));
}

/** `results` are the leaves of the wire that `logic` computes; `clock()` has none. No `block` or `exit` is left. */
export function shapeLogic(logic: Body, results: readonly Leaf[]): Body {
  // Up to `coalesce`, no local is assigned after it has been read, but for the flags of exits, which nothing moves.
  const branched = lowerSimpleExits(removeDead(withoutChecks(logic)));
  const lean = removeDead(inline(assignResultsDirectly(branched, ({ home }) => !home.named)));
  const named = recoverIndexing(withoutOverwritten(coalesce(lean)));
  const body = tidy(lowerExits(compact(assignResultsDirectly(named, losesNoName))));
  return [...compact(missingDefaults(body, results)), ...body];
}
