// Generated code while it is being written. Unlike the IR, it can still take statements at earlier points.
import type { Body, Statement, Turn } from '../ir/ir.js';

/** A statement, or one whose inner blocks are still open. */
export type Item = Statement | (() => Statement | Body);

export interface Place {
  readonly block: Block;
  readonly index: number;
  readonly turn: Turn | undefined;
  /** Orders places as the evaluator passed them. */
  readonly time: number;
}

export class Block {
  readonly items: Item[] = [];
  /** A `Place` points into it, so it must be kept even while it is empty. */
  anchored = false;
  private late: Map<number, Statement[]> | undefined;

  get needed(): boolean {
    return this.anchored || this.items.length > 0;
  }

  insert(index: number, statement: Statement): void {
    this.late ??= new Map();
    if (!this.late.get(index)?.push(statement)) this.late.set(index, [statement]);
  }

  finish(): Body {
    const body: Statement[] = [];
    for (let index = 0; index <= this.items.length; index++) {
      for (const statement of this.late?.get(index) ?? []) body.push(statement);
      const item = this.items[index] ?? [];
      for (const statement of [typeof item === 'function' ? item() : item].flat()) body.push(statement);
    }
    return body;
  }
}
