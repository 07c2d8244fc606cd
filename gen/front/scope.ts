// Lexical scopes. The outermost one of a function is the real one, reached through its tag.
import type { Lookup } from '../load/reflect.js';
import { Cell, type Value } from './values.js';

export class Scope {
  /** A `Cell` for what can be assigned, and the value itself for what cannot. */
  readonly bindings = new Map<string, Value>();
  private captured = false;

  constructor(private readonly outer: Scope | Lookup) {}

  lookup(name: string): Value {
    if (this.bindings.has(name)) return this.bindings.get(name);
    return this.outer instanceof Scope ? this.outer.lookup(name) : this.outer(name);
  }

  /** A closure was made here, so the variables may outlive their blocks. */
  capture(): this {
    if (!this.captured && this.outer instanceof Scope) this.outer.capture();
    this.captured = true;
    return this;
  }

  get isCaptured(): boolean {
    return this.captured;
  }

  close(): void {
    if (this.captured) return;
    for (const binding of this.bindings.values()) if (binding instanceof Cell) binding.retired = true;
  }
}
