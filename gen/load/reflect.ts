// What instrumented code tells the translator about itself: each function's syntax and free variables.
import { ts } from 'ts-morph';

/** Gives the value of a variable, or of `this`, as a function's text sees it. */
export type Lookup = (name: string) => unknown;

export type FunctionNode =
  | ts.ArrowFunction
  | ts.FunctionExpression
  | ts.FunctionDeclaration
  | ts.MethodDeclaration
  | ts.AccessorDeclaration
  | ts.ConstructorDeclaration;

export interface Reflection<N extends ts.Node> {
  readonly node: N;
  readonly lookup: Lookup;
}

// A property rather than a WeakMap: running logic creates closures in every cycle, and must not pay for it.
const REFLECTION = Symbol('reflection');
type Tagged = { [REFLECTION]?: Reflection<FunctionNode> };

/** What a function was bound to. */
export interface Binding {
  readonly callee: unknown;
  readonly receiver: unknown;
  readonly args: readonly unknown[];
}

const bindings = new WeakMap<object, Binding>();
const classes = new WeakMap<object, Reflection<ts.ClassLikeDeclaration>>();
const enumNames = new WeakMap<object, string>();

export function reflectFunction(fn: object): Reflection<FunctionNode> | undefined {
  return (fn as Tagged)[REFLECTION];
}

export function reflectBinding(fn: unknown): Binding | undefined {
  return typeof fn === 'function' ? bindings.get(fn) : undefined;
}

export function reflectClass(type: object): Reflection<ts.ClassLikeDeclaration> | undefined {
  return classes.get(type);
}

export function enumName(members: object): string | undefined {
  return enumNames.get(members);
}

/** A `#name` becomes an ordinary property, so that elaboration can find it. The suffix keeps it its class's own. */
export function privateKey(name: ts.PrivateIdentifier): string {
  const declares = (node: ts.Node): boolean =>
    ts.isClassLike(node) && node.members.some((member) => member.name?.getText() === name.text);
  return `${name.text.slice(1)}$${ts.findAncestor(name, declares)?.pos ?? 0}`;
}

/** The property that a name means, unless it is computed. */
export function fixedKey(name: ts.PropertyName | ts.MemberName): string | undefined {
  if (ts.isPrivateIdentifier(name)) return privateKey(name);
  return ts.isComputedPropertyName(name) ? undefined : name.text;
}

export function isStatic(member: ts.Declaration): boolean {
  return (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) !== 0;
}

function tagMember(holder: object, node: ts.Node, lookup: Lookup): void {
  if (!(ts.isMethodDeclaration(node) || ts.isAccessor(node)) || !node.body) return;
  const key = fixedKey(node.name);
  const property = key === undefined ? undefined : Object.getOwnPropertyDescriptor(holder, key);
  const fn: unknown = property?.[ts.isGetAccessor(node) ? 'get' : ts.isSetAccessor(node) ? 'set' : 'value'];
  if (typeof fn === 'function') (fn as Tagged)[REFLECTION] ??= { node, lookup };
}

/** The object that one instrumented file calls; `id` indexes that file's `nodes`. */
export class Tagger {
  constructor(private readonly nodes: readonly ts.Node[]) {}

  fn(fn: Tagged, id: number, lookup: Lookup): Tagged {
    fn[REFLECTION] = { node: this.nodes[id] as FunctionNode, lookup };
    return fn;
  }

  type(type: { prototype: object }, id: number, lookup: Lookup): void {
    const node = this.nodes[id] as ts.ClassLikeDeclaration;
    classes.set(type, { node, lookup });
    for (const member of node.members) tagMember(isStatic(member) ? type : type.prototype, member, lookup);
  }

  object(object: object, id: number, lookup: Lookup): object {
    for (const member of (this.nodes[id] as ts.ObjectLiteralExpression).properties) tagMember(object, member, lookup);
    return object;
  }

  /** Stands for the `callee` of `callee.bind(…)`. */
  bindable(callee: unknown): unknown {
    if (typeof callee !== 'function' || callee.bind !== Function.prototype.bind) return callee;
    const bind = (receiver: unknown, ...args: unknown[]): object => {
      const bound: object = callee.bind(receiver, ...args);
      bindings.set(bound, { callee, receiver, args });
      return bound;
    };
    return { bind };
  }

  enumeration(members: object, name: string): void {
    enumNames.set(members, name);
  }
}
