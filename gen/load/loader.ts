// Loads and constructs a design. Its files are instrumented; the language itself is the one already running.
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, resolve } from 'node:path';
import { compileFunction, runInNewContext } from 'node:vm';
import { ts } from 'ts-morph';
import { elaborate } from '../../rtl/hdl/elaborate.js';
import { KitError, Refusal } from '../../rtl/hdl/errors.js';
import * as language from '../../rtl/hdl/index.js';
import { restartPartCount } from '../../rtl/hdl/limits.js';
import { Module, originOf, type ModuleClass } from '../../rtl/hdl/module.js';
import { designFrames, registerScript } from '../diagnostics.js';
import { suggest } from '../suggest.js';
import { TAGGER, instrument } from './instrument.js';
import { Tagger, reflectClass } from './reflect.js';
import { ENTRIES, isInPackage, parse, readText, resolveImport, typeCheck } from './source.js';

const BUILD_SECONDS = 15;
const LONGEST_WAIT_SECONDS = 120;

type Exports = Record<string, unknown>;

export interface LoadedDesign {
  readonly file: string;
  readonly moduleClass: ModuleClass;
  readonly exports: Exports;
}

/** The timer counts the wall clock, so on a busy machine `action` gets a second try, with the time that it lacked. */
function withinLimit<T>(action: () => T): T {
  const run = (seconds: number): T =>
    runInNewContext('action()', { action }, { timeout: Math.ceil(seconds * 1000), displayErrors: false }) as T;
  const before = process.cpuUsage();
  try {
    return run(BUILD_SECONDS);
  } catch (error) {
    const share = process.cpuUsage(before).user / 1e6 / BUILD_SECONDS;
    if (!isTimeout(error) || share > 0.8) throw error;
    return run(Math.min(BUILD_SECONDS / share, LONGEST_WAIT_SECONDS));
  }
}

function isTimeout(error: unknown): boolean {
  return (Object(error) as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
}

/** Runs code of the user's that is meant to run once and end. */
function guarded<T>(doing: string, action: () => T): T {
  try {
    return withinLimit(action);
  } catch (error) {
    if (error instanceof KitError) throw error;
    const { message = String(error) } = Object(error) as Partial<Error>;
    if (isTimeout(error)) {
      throw new Refusal(`${doing} takes over ${BUILD_SECONDS} s, the limit`, {
        cure: 'Look for an endless loop in a constant, a field initialiser or connect().',
      });
    }
    const cure = message.includes('call stack')
      ? 'Look for a module or function that contains itself without end.'
      : 'Constants, field initialisers and connect() run once, in order; check them and the parameters they use.';
    throw new Refusal(`${doing} failed: ${message}`, { cure, origin: Object(error) });
  }
}

function typesOnly(specifier: string): Exports {
  const refuse = (_: object, name: string | symbol): undefined => {
    if (name === '__esModule') return undefined;
    throw new Refusal(`a design file uses ${String(name)} from '${specifier}'`, {
      cure: 'Import only types from it there, and keep test benches in a file of their own.',
    });
  };
  return new Proxy({}, { get: refuse });
}

/** Loads only the blocks that a design uses. All of them, with the core, would take seconds. */
function blocks(loaded: Map<string, Exports>): Exports {
  const index = ENTRIES['nanotrace/blocks'];
  const exports: Exports = Object.defineProperty({}, '__esModule', { value: true });
  for (const { exportClause, moduleSpecifier, isTypeOnly } of parse(index).statements.filter(ts.isExportDeclaration)) {
    const file = resolveImport((moduleSpecifier as ts.StringLiteral).text, index)!;
    for (const each of (exportClause as ts.NamedExports).elements) {
      const get = (): unknown => evaluate(file, loaded)[(each.propertyName ?? each.name).text];
      if (!isTypeOnly && !each.isTypeOnly) Object.defineProperty(exports, each.name.text, { get, enumerable: true });
    }
  }
  return exports;
}

function evaluate(file: string, loaded: Map<string, Exports>): Exports {
  if (isInPackage(file, 'rtl', 'hdl')) return { ...language, __esModule: true };
  if (file.endsWith('.json')) return JSON.parse(readText(file)) as Exports;
  const known = loaded.get(file);
  if (known) return known;
  if (file === ENTRIES['nanotrace/blocks']) return blocks(loaded);
  const exports: Exports = {};
  loaded.set(file, exports);
  const { code, nodes, locate } = instrument(parse(file));
  const filename = `nanotrace:${file}`;
  registerScript(filename, locate);
  const require = (specifier: string): unknown => {
    const imported = resolveImport(specifier, file);
    if (imported === ENTRIES['nanotrace/sim'] || imported === ENTRIES['nanotrace/gen']) return typesOnly(specifier);
    return imported ? evaluate(imported, loaded) : createRequire(file)(specifier);
  };
  compileFunction(code, ['exports', 'require', TAGGER], { filename })(exports, require, new Tagger(nodes));
  return exports;
}

function isModuleClass(value: unknown): value is ModuleClass {
  return typeof value === 'function' && value.prototype instanceof Module;
}

function isAbstract(type: object): boolean {
  const node = reflectClass(type)?.node;
  return node !== undefined && (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract) !== 0;
}

function chooseClass(file: string, exports: Exports, className: string | undefined): ModuleClass {
  const classes = new Map<string, ModuleClass>();
  for (const [name, value] of Object.entries(exports)) {
    if (isModuleClass(value) && !isAbstract(value)) classes.set(name === 'default' ? value.name : name, value);
  }
  const names = [...classes.keys()];
  const site = { file, line: 1, column: 1 };
  if (names.length === 0) {
    throw new Refusal(`${basename(file)} exports no module`, {
      cure: "Write `export class Name extends Module { … }`, with Module imported from 'nanotrace'.",
      site,
    });
  }
  if (className === undefined && new Set(classes.values()).size > 1) {
    throw new Refusal(`${basename(file)} exports several modules: ${names.join(', ')}`, {
      cure: `Name one, as in ${basename(file)}#${names.at(-1)}.`,
    });
  }
  const chosen = classes.get(className ?? names[0]);
  if (chosen) return chosen;
  throw new Refusal(`${basename(file)} exports no module ${className}`, { cure: suggest(className!, names) });
}

/** Type-checks and runs a file, and picks its one exported module or the one named. */
export function loadDesign(path: string, className?: string): LoadedDesign {
  const file = existsSync(path) ? realpathSync(path) : resolve(path);
  if (existsSync(file) && !/\.[cm]?[jt]s$/i.test(file)) {
    throw new Refusal(`${path} is not a TypeScript file`, { cure: 'Give a .ts file that exports a module.' });
  }
  typeCheck(file);
  const exports = guarded(`loading ${basename(file)}`, () => evaluate(file, new Map()));
  return { file, moduleClass: chooseClass(file, exports, className), exports };
}

/** Constructs and connects a module. Whatever goes wrong in that is a `Refusal`. */
export function construct<M extends Module<object>>(moduleClass: ModuleClass<M>, overrides?: Partial<M['params']>): M {
  return guarded(`building ${moduleClass.name}`, () => {
    restartPartCount();
    const top = new moduleClass(overrides);
    elaborate(top);
    return top;
  });
}

function exportsClass(file: string, name: string): boolean {
  const isExported = (node: ts.ClassDeclaration): boolean =>
    (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export) !== 0;
  return parse(file).statements.some(
    (each) => ts.isClassDeclaration(each) && each.name?.text === name && isExported(each),
  );
}

/** `top` if its class came from `loadDesign`; otherwise its like, built from the class's file and `top.params`. */
export function withSyntax(top: Module<object>): Module<object> {
  if (reflectClass(top.constructor)) return top;
  const { name } = top.constructor;
  const file = designFrames(originOf(top))
    .map((site) => sourceOfBuilt(site.file))
    .find((each) => existsSync(each) && exportsClass(each, name));
  if (file) return construct(loadDesign(file, name).moduleClass, top.params);
  throw new Refusal(`cannot find the source of ${name}`, {
    cure: `Write \`export class ${name}\` in a file that holds hardware only, or load it with loadDesign().`,
    origin: originOf(top),
  });
}

/** The shipped blocks run from dist/, and are translated from their source beside it. */
function sourceOfBuilt(file: string): string {
  return isInPackage(file, 'dist') ? file.replace(/^(.*)[\\/]dist([\\/].*)\.js$/, '$1$2.ts') : file;
}
