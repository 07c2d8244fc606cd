// Collects the source files of a design for the cache, if they are all that the design can depend on.
import { readFileSync } from 'node:fs';
import { ts } from 'ts-morph';
import { TAGGER, instrument } from '../../gen/load/instrument.js';
import { ENTRIES, isInPackage, parse, readText, resolveImport } from '../../gen/load/source.js';
import { digest } from '../../gen/cache-folder.js';
import { rivalsOf, type Import, type Source, type Sources } from './sources.js';

/** The globals through which code can learn what no source file says. */
const OUTSIDE = new Set([
  'process',
  'require',
  'global',
  'globalThis',
  'Date',
  'performance',
  'crypto',
  'fetch',
  'eval',
  'Function',
  'Intl',
]);

function declares(scope: ts.Node, name: string): boolean {
  const isNamed = (node: ts.Node): boolean => {
    if (
      ts.isVariableStatement(node) &&
      ts.getCombinedModifierFlags(node.declarationList.declarations[0]) & ts.ModifierFlags.Ambient
    )
      return false;
    if (ts.isVariableDeclaration(node) || ts.isParameter(node) || ts.isBindingElement(node)) {
      return ts.isIdentifier(node.name) ? node.name.text === name : node.name.elements.some(isNamed);
    }
    if (ts.isFunctionDeclaration(node)) return node.body !== undefined && node.name?.text === name;
    return (
      (ts.isVariableStatement(node) || ts.isVariableDeclarationList(node)) && ts.forEachChild(node, isNamed) === true
    );
  };
  return ts.forEachChild(scope, isNamed) === true;
}

function looksOutside(node: ts.Node): boolean {
  if (node.kind === ts.SyntaxKind.ImportKeyword) return true;
  if (!ts.isIdentifier(node)) return ts.forEachChild(node, looksOutside) === true;
  const { parent, text } = node;
  if (text === 'Math') return !ts.isPropertyAccessExpression(parent) || parent.name.text === 'random';
  const isName = (parent as { name?: ts.Node }).name === node && !ts.isShorthandPropertyAssignment(parent);
  return OUTSIDE.has(text) && !isName && !ts.findAncestor(node, (scope) => declares(scope, text));
}

/** None if the design uses another package, the environment or the time, or if the loader will refuse it. */
export function gather(entry: string): Sources | undefined {
  const files = new Map<string, Source>();
  const visit = (file: string): boolean => {
    if (files.has(file)) return true;
    const imports = new Map<string, Import>();
    const known = { digest: digest(readFileSync(file)), imports };
    if (file.endsWith('.json')) return Boolean(files.set(file, { ...known, code: readText(file) }));
    const source = parse(file);
    if (looksOutside(source) || source.referencedFiles.length > 0) return false;
    files.set(file, { ...known, code: source.isDeclarationFile ? '' : instrument(source, true).code });
    // Imports of types count too, since an edit to one can turn the design into a type error.
    return ts.preProcessFile(source.text).importedFiles.every(({ fileName: specifier }) => {
      const to = resolveImport(specifier, file);
      if (!to) return false;
      if (isInPackage(to, 'rtl', 'hdl')) imports.set(specifier, 'language');
      else if (to === ENTRIES['nanotrace/sim'] || to === ENTRIES['nanotrace/gen']) imports.set(specifier, 'types');
      else return imports.set(specifier, { file: to, rivals: rivalsOf(specifier, file) }) && visit(to);
      return true;
    });
  };
  try {
    readText(entry);
    return visit(entry) ? { files, tagger: TAGGER } : undefined;
  } catch {
    return undefined;
  }
}
