// Turns a source file into JavaScript that behaves the same and also tags its functions; see reflect.ts.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ts } from 'ts-morph';
import type { Site } from '../../rtl/hdl/errors.js';
import { privateKey } from './reflect.js';
import { isInPackage, siteAt } from './source.js';
import { transpile, transpileOnce } from './transpile.js';

/** The name by which instrumented code knows its `Tagger`. */
export const TAGGER = '$nanotrace';

export interface Instrumented {
  /** The body of a CommonJS module. */
  readonly code: string;
  readonly nodes: readonly ts.Node[];
  /** From a position in `code` to one in the source. */
  readonly locate: (line: number, column: number) => Site;
}

interface Edit {
  readonly at: number;
  readonly text: string;
  readonly removed: number;
}

function isReference(name: ts.Identifier): boolean {
  const parent: ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node } = name.parent;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return parent.name !== name && parent.propertyName !== name && parent.label !== name && name.text !== 'arguments';
}

/** The function's own locals are listed too; that is harmless, since nobody asks for them. */
function lookupFor(root: ts.Node): string {
  const names = new Set<string>(ts.isArrowFunction(root) ? ['this'] : []);
  const visit = (node: ts.Node): void => {
    if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return;
    if (ts.isHeritageClause(node) || ts.isInterfaceDeclaration(node)) return;
    if (ts.isIdentifier(node) && isReference(node)) names.add(node.text);
    ts.forEachChild(node, visit);
  };
  visit(root);
  const cases = [...names].map((name) => `case '${name}': return ${name};`);
  return `($name) => { switch ($name) { ${cases.join(' ')} } }`;
}

/** No edit holds a line break, so lines keep their numbers. */
function editsFor(source: ts.SourceFile, nodes: ts.Node[]): Edit[] {
  const edits: Edit[] = [];
  const insert = (at: number, text: string): void => void edits.push({ at, text, removed: 0 });
  const tag = (node: ts.Node): string => `${nodes.push(node) - 1}, ${lookupFor(node)}`;

  const visit = (node: ts.Node): void => {
    if (ts.isPrivateIdentifier(node)) {
      const text = ts.isBinaryExpression(node.parent) ? `'${privateKey(node)}'` : privateKey(node);
      edits.push({ at: node.getStart(), text, removed: node.getWidth() });
    }
    if (ts.isClassLike(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Ambient)) {
      insert(node.members.pos, ` static { ${TAGGER}.type(this, ${tag(node)}); } `);
    }
    // Declarations are hoisted, so they are tagged ahead of the statements around them.
    const { statements } = node as { statements?: ts.NodeArray<ts.Statement> };
    for (const each of statements ?? []) {
      if (!ts.isFunctionDeclaration(each) || !each.body) continue;
      const name = each.name?.text ?? 'exports.default';
      insert(statements![0].getStart(), `${TAGGER}.fn(${name}, ${tag(each)}); `);
    }
    const [wrapper, isBound] = [wrapperFor(node), isBeingBound(node)];
    if (isBound) insert(node.getStart(), ` ${TAGGER}.bindable(`);
    if (wrapper) insert(node.getStart(), ` ${TAGGER}.${wrapper}(`);
    ts.forEachChild(node, visit);
    if (wrapper) insert(node.end, `, ${tag(node)})`);
    if (isBound) insert(node.end, ')');
    if (ts.isEnumDeclaration(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Ambient)) {
      insert(node.end, ` ${TAGGER}.enumeration(${node.name.text}, '${node.name.text}');`);
    }
  };
  visit(source);
  return edits.sort((a, b) => a.at - b.at);
}

/** Whether it is the `f` of `f.bind(…)`. */
function isBeingBound(node: ts.Node): boolean {
  const { parent } = node;
  if (!parent || !ts.isPropertyAccessExpression(parent) || parent.expression !== node) return false;
  const isCalled = ts.isCallExpression(parent.parent) && parent.parent.expression === parent;
  return (
    isCalled && parent.name.text === 'bind' && !ts.isOptionalChain(parent) && node.kind !== ts.SyntaxKind.SuperKeyword
  );
}

function wrapperFor(node: ts.Node): 'fn' | 'object' | undefined {
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return 'fn';
  const hasMethods = ts.isObjectLiteralExpression(node) && node.properties.some(ts.isFunctionLike);
  return hasMethods ? 'object' : undefined;
}

function applied(text: string, edits: readonly Edit[]): string {
  let result = '';
  let from = 0;
  for (const edit of edits) {
    result += text.slice(from, edit.at) + edit.text;
    from = edit.at + edit.removed;
  }
  return result + text.slice(from);
}

function positionBefore(edits: readonly Edit[], source: ts.SourceFile, line: number, column: number): number {
  const lineStart = source.getLineStarts()[line] ?? 0;
  let position = lineStart + column;
  for (const { at, text, removed } of edits) {
    if (at >= lineStart && at < position) position = Math.max(at, position - text.length + removed);
  }
  return Math.min(position, source.text.length);
}

const cache = new WeakMap<ts.SourceFile, Instrumented>();

export function instrument(
  source: ts.SourceFile,
  isCached = isInPackage(resolve(source.fileName), 'rtl'),
): Instrumented {
  const known = cache.get(source);
  if (known) return known;
  const nodes: ts.Node[] = [];
  const edits = editsFor(source, nodes);
  const text = applied(source.text, edits);
  const { code, map: mapText } = isCached ? transpileOnce(text, source.fileName) : transpile(text);
  const payload = { ...JSON.parse(mapText), sources: [pathToFileURL(source.fileName).href] } as SourceMapPayload;
  // The inline map is what makes a debugger's breakpoints bind.
  const inline = `data:application/json;base64,${Buffer.from(JSON.stringify(payload)).toString('base64')}`;
  let map: SourceMap | undefined;
  const result: Instrumented = {
    code: code.replace(/design\.js\.map\s*$/, inline),
    nodes,
    locate(line, column) {
      const entry = (map ??= new SourceMap(payload)).findEntry(line - 1, column - 1);
      if (!('originalLine' in entry)) return siteAt(source, 0);
      return siteAt(source, positionBefore(edits, source, entry.originalLine, entry.originalColumn));
    },
  };
  cache.set(source, result);
  return result;
}
