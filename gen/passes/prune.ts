// Removes what only a simulator wants, and what nothing needs.
import { not } from '../ir/build.js';
import type { Body, Label, Statement, Variable } from '../ir/ir.js';
import { refold } from '../ir/refold.js';
import { forEachRead, mapExprs, transform } from '../ir/walk.js';

/** Without run-time checks and event counts. */
export function withoutChecks(body: Body): Body {
  return transform(body, (statement) => {
    if (statement.kind === 'check' || statement.kind === 'count') return [];
    return mapExprs(statement, (expr) => refold(expr, (each) => (each.op === 'checked' ? each.args[1] : each)));
  });
}

/** One backward pass is enough, as long as no local is assigned after it has been read. */
export function removeDead(whole: Body): Body {
  const needed = new Set<Variable>();
  const [left, spared] = [new Set<Label>(), new Set<Label>()];

  /** `ending` are the blocks that end where `body` does, so that leaving them there changes nothing. */
  function prune(body: Body, ending: readonly Label[]): Body {
    const kept: Body[] = [];
    for (let i = body.length - 1; i >= 0; i--) {
      const result = pruned(body[i], kept.length === 0 ? ending : []);
      if (result.length > 0) kept.push(result);
    }
    // A needless exit costs nothing after other statements, and keeps the last turn of a search like the rest.
    const last = body.at(-1);
    if (last?.kind === 'exit' && ending.includes(last.label) && kept.length > 0) {
      kept.unshift([last]);
      spared.add(last.label);
    }
    return kept.reverse().flat();
  }

  function keep(statement: Statement): Body {
    forEachRead(statement, (variable) => needed.add(variable));
    return [statement];
  }

  function pruned(statement: Statement, ending: readonly Label[]): Body {
    switch (statement.kind) {
      case 'assign':
        return statement.target.kind === 'local' && !needed.has(statement.target) ? [] : keep(statement);
      case 'exit':
        return ending.includes(statement.label) ? [] : (left.add(statement.label), [statement]);
      case 'block': {
        const { label } = statement;
        const body = prune(statement.body, [...ending, label]);
        if (left.has(label)) return [{ ...statement, body }];
        return spared.has(label)
          ? transform(body, (each) => (each.kind === 'exit' && each.label === label ? [] : each))
          : body;
      }
      case 'note': {
        const body = prune(statement.body, ending);
        return body.length > 0 ? [{ ...statement, body }] : [];
      }
      case 'if': {
        const { test } = statement;
        if (test.op === 'const') return prune(test.value ? statement.then : statement.otherwise, ending);
        const [otherwise, then] = [prune(statement.otherwise, ending), prune(statement.then, ending)];
        if (then.length > 0) return keep({ ...statement, then, otherwise });
        return otherwise.length > 0 ? keep({ ...statement, test: not(test), then: otherwise, otherwise: [] }) : [];
      }
      default:
        return keep(statement);
    }
  }

  return prune(whole, []);
}
