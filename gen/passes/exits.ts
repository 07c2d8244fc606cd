// Synthesis tools do not take `disable`, so an early exit becomes an `else` where it can, and a flag where not.
import { ONE, ZERO, load, not } from '../ir/build.js';
import type { Body, Label, Local, Statement, StatementOf, Turn, Variable } from '../ir/ir.js';
import { BOOLEAN } from '../ir/range.js';
import { bodiesOf, countWrites, forEachStatement, mapBodies, someStatement, transform } from '../ir/walk.js';
import { FEWEST_TURNS } from './roll.js';

/** Beyond this, a chain of `else` nests deeper than readers and tools like. */
const LONGEST_CHAIN = 32;

type Block = StatementOf<'block'>;

function alwaysLeaves(body: Body): boolean {
  const last = body.at(-1);
  if (last?.kind === 'if') return alwaysLeaves(last.then) && alwaysLeaves(last.otherwise);
  return last?.kind === 'note' ? alwaysLeaves(last.body) : last?.kind === 'exit';
}

function mayLeave(statement: Statement, label: Label): boolean {
  return someStatement([statement], (each) => each.kind === 'exit' && each.label === label);
}

/** `statement` with `rest` moved inside it, if there is just one place where it would go on to `rest`. */
function absorbing(statement: Statement, rest: Body): Statement | undefined {
  if (statement.kind === 'note') return { ...statement, body: [...statement.body, ...rest] };
  if (statement.kind !== 'if') return undefined;
  if (alwaysLeaves(statement.then)) return { ...statement, otherwise: [...statement.otherwise, ...rest] };
  return alwaysLeaves(statement.otherwise) ? { ...statement, then: [...statement.then, ...rest] } : undefined;
}

function lowered({ label, body: whole, turn }: Block): Body {
  const flag: Local = { kind: 'local', range: BOOLEAN, home: { name: label.name, declaration: label, named: false } };
  let isFlagged = false;

  const unlessLeft = (then: Body): Body =>
    then.length > 0
      ? [{ kind: 'if', test: not(load(flag)), then, otherwise: [], implicit: false, turn: then[0].turn }]
      : [];

  /** `isLast` if nothing in the block follows. */
  function lowerOne(statement: Statement, isLast: boolean): Body {
    if (statement.kind === 'exit') {
      isFlagged ||= !isLast;
      return isLast ? [] : [{ kind: 'assign', target: flag, value: ONE, turn: statement.turn }];
    }
    if (statement.kind === 'for') return [{ ...statement, body: unlessLeft(lower(statement.body, false)) }];
    return [mapBodies(statement, (inner) => lower(inner, isLast))];
  }

  function lower(body: Body, isLast: boolean): Body {
    const leaving = [...body.keys()].filter((i) => mayLeave(body[i], label));
    const pieces: Body[] = [];
    let from = 0;
    for (const at of leaving) {
      const isShort = leaving.length <= LONGEST_CHAIN && at < body.length - 1;
      const merged = isShort ? absorbing(body[at], body.slice(at + 1)) : undefined;
      const end = merged ? body.length : at + 1;
      pieces.push([...body.slice(from, at), ...lowerOne(merged ?? body[at], isLast && end === body.length)]);
      from = end;
      if (merged) break;
    }
    pieces.push(body.slice(from));
    return pieces.flatMap((piece, i) => (i === 0 ? piece : unlessLeft(piece)));
  }

  const body = lower(whole, true);
  return isFlagged ? [{ kind: 'assign', target: flag, value: ZERO, turn }, ...body] : body;
}

/** Unlike state, it has no old value that a path might want to keep. */
function isComputed(variable: Variable): boolean {
  return variable.kind === 'local' || (variable.kind === 'leaf' && variable.signal.kind !== 'register');
}

/** Whether the block is left from so many turns that it may hold a loop worth keeping. */
function isSearch({ label, body }: Block): boolean {
  const turns = new Set<Turn | undefined>();
  forEachStatement(body, (each) => each.kind === 'exit' && each.label === label && turns.add(each.turn));
  return turns.size >= FEWEST_TURNS;
}

export function lowerExits(body: Body): Body {
  return transform(body, (statement) => (statement.kind === 'block' ? lowered(statement) : statement));
}

/**
 * Lowers all but the searches, which wait until their loops are rolled. What a search gives when it finds
 * nothing is moved to its start, where a person would write it.
 */
export function lowerSimpleExits(whole: Body): Body {
  const assignments = countWrites(whole);

  function fallbackFirst(block: Block): Body {
    const leaving: Body[] = [];
    forEachStatement(block.body, (statement) => {
      for (const inner of bodiesOf(statement)) {
        const last = inner.at(-1);
        if (last?.kind === 'exit' && last.label === block.label)
          leaving.push(inner.filter(({ kind }) => kind === 'assign'));
      }
    });
    const onLeaving = countWrites(leaving.flat());
    const isFallback = (statement: Statement): boolean =>
      statement.kind === 'assign' &&
      isComputed(statement.target) &&
      !statement.index &&
      statement.value.op === 'const' &&
      assignments.get(statement.target) === (onLeaving.get(statement.target) ?? 0) + 1;
    const end = block.body.findLastIndex((statement) => !isFallback(statement)) + 1;
    return [...block.body.slice(end), { ...block, body: block.body.slice(0, end) }];
  }

  return transform(whole, (statement) => {
    if (statement.kind !== 'block') return statement;
    return isSearch(statement) ? fallbackFirst(statement) : lowered(statement);
  });
}
