// Generated functions between frames and plain objects. Naming each field in code is several times faster than a walk.
import { Column, type Tree } from '../run/frames.js';

type Branch = Exclude<Tree, Column>;

/** By their code, so that V8 need not optimise them again for each run of a design. */
const generated = new Map<string, unknown>();

function generate<F>(parameters: string, body: (nameOf: (column: Column) => string) => string): F {
  const columns: Column[] = [];
  const code = `return (${parameters}) => { ${body((column) => `columns[${columns.push(column) - 1}]`)} };`;
  const made = generated.get(code) ?? new Function('columns', code)(columns);
  if (columns.length === 0) generated.set(code, made);
  return made as F;
}

/** An array of ports has holes where a port is left out. */
function partsOf(branch: Branch): [key: string, tree: Tree][] {
  const entries = Array.isArray(branch) ? Object.entries(branch) : [...branch];
  return entries.map(([key, tree]) => [Array.isArray(branch) ? key : JSON.stringify(key), tree]);
}

/** The number in the low bits of `bits`, as the column's shape reads it. */
function wrapped({ shape: { width, signed } }: Column, bits: string): string {
  return `(${bits} << ${32 - width} ${signed ? '>>' : '>>>'} ${32 - width})`;
}

/** Makes a fresh value from a frame. */
export function readerOf(root: Tree): (frame: Uint32Array) => unknown {
  return generate('frame', (nameOf) => {
    function value(tree: Tree | undefined): string {
      if (!tree) return 'undefined';
      if (Array.isArray(tree)) return `[${Array.from(tree, value)}]`;
      if (tree instanceof Map) return `{ ${partsOf(tree).map(([key, field]) => `${key}: ${value(field)}`)} }`;
      if (tree.shape.type === 'bigint') return `${nameOf(tree)}.read(frame)`;
      return tree.shape.type === 'boolean' ? `frame[${tree.offset}] !== 0` : wrapped(tree, `frame[${tree.offset}]`);
    }
    return `return ${value(root)};`;
  });
}

/** Writes the parts that a value has into a frame. It gives up, with false, at the first that is unknown or unfit. */
export function writerOf(root: Tree): (v0: unknown, frame: Uint32Array) => boolean {
  return generate('v0, frame', (nameOf) => {
    const demand = (condition: string): string => `if (!(${condition})) return false;`;

    function scalar(column: Column, v: string): string {
      const { offset, shape } = column;
      const typed = `typeof ${v} === '${shape.type}'`;
      if (shape.type === 'boolean') return `${demand(typed)} frame[${offset}] = ${v} ? 1 : 0;`;
      if (shape.type === 'bigint') {
        return `${demand(`${typed} && ${v} >> ${shape.width}n === 0n`)} ${nameOf(column)}.write(frame, ${v});`;
      }
      const mask = -1 >>> (32 - shape.width);
      return `${demand(`${typed} && ${wrapped(column, v)} === ${v}`)} frame[${offset}] = ${v} & ${mask};`;
    }

    function branch(tree: Branch, v: string, depth: number): string {
      const part = ([key, inner]: [string, Tree]): string =>
        `{ const v${depth + 1} = ${v}[${key}]; ${store(inner, depth + 1)} }`;
      const parts = partsOf(tree);
      if (Array.isArray(tree)) {
        const whole = parts.length === tree.length;
        return demand(`${whole} && Array.isArray(${v}) && ${v}.length <= ${tree.length}`) + parts.map(part).join('\n');
      }
      const cases = parts.map((each) => `case ${each[0]}: ${part(each)} break;`).join('\n');
      const object = demand(`typeof ${v} === 'object' && ${v} !== null`);
      return `${object} for (const key in ${v}) switch (key) { ${cases} default: return false; }`;
    }

    function store(tree: Tree, depth: number): string {
      const v = `v${depth}`;
      return `if (${v} !== undefined) { ${tree instanceof Column ? scalar(tree, v) : branch(tree, v, depth)} }`;
    }

    return `${store(root, 0)} return true;`;
  });
}
