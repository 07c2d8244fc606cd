// Verilog files under names that any tool accepts, and the way back from a tool's words to a place in them.
import { basename } from 'node:path';
import type { VerilogFile } from '../../gen/verilog/manifest.js';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import type { Pin } from './simulator.js';

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"/g;
const FINISH = new RegExp(
  `${COMMENT_OR_STRING.source}|(?<![\\w$])(\\$finish|\\$stop)\\b(?:[ \\t]*\\([ \\t\\d]*\\))?`,
  'g',
);

export function replaceFinish(text: string, replacement: string): string {
  return text.replace(FINISH, (whole, task?: string) => (task ? replacement : whole));
}

/** Strings too become spaces. Everything keeps its place. */
export function blankComments(text: string): string {
  return text.replace(COMMENT_OR_STRING, (skipped) => skipped.replace(/./g, ' '));
}

/** A module's text, in which comments and strings are blank, and where in its file that starts. */
interface Outline {
  readonly file: string;
  readonly before: string;
  readonly code: string;
}

function escaped(name: string): string {
  return name.replace(/\W/g, '\\$&');
}

export class Sources {
  /** What the tools are given. */
  readonly files: readonly VerilogFile[];
  /** The names of the files that are not only there to be included. */
  readonly compiled: readonly string[];
  private readonly originals = new Map<string, string>();
  private outlines: Map<string, Outline> | undefined;

  constructor(files: readonly VerilogFile[]) {
    this.files = files.map((file) => {
      let name = basename(file.name).replace(/^\W|[^\w.-]/g, '_');
      while (this.originals.has(name)) name = `_${name}`;
      this.originals.set(name, file.name);
      return { name, text: `${file.text.replace(/^\uFEFF/, '').replaceAll('\r\n', '\n')}\n` };
    });
    this.compiled = this.files.map(({ name }) => name).filter((name) => !/\.s?vh$/.test(name));
  }

  /** The first place that a tool's text names, as `file:line`, `file:line:column` or `file:line.column`. */
  siteIn(text: string): Site | undefined {
    for (const [, name, line, column = 1] of text.matchAll(/([\w.-]+):([1-9]\d*)(?:[:.]([1-9]\d*))?/g)) {
      const file = this.originals.get(name);
      if (file) return { file, line: Number(line), column: Number(column) };
    }
    return undefined;
  }

  refusal(tool: string, text: string): Refusal {
    const site = this.siteIn(text) ?? this.instanceIn(text);
    const words = this.siteIn(text) ? text.replace(/[\w./-]+:\d+(?:[:.]\d+)?: ?/, '') : text;
    const message = words
      .replace(/^\s*%?error(?:-\w+)?: /i, '')
      .replaceAll('`\\', '`')
      .trim();
    return new Refusal(`${tool} failed: ${message}`, { site });
  }

  /** The leading names of a hierarchical path that are instances, as opposed to named blocks. */
  instancesIn(top: string, path: readonly string[]): string[] {
    return path.slice(0, this.descend(top, path).length - 1);
  }

  /** Where a pin is first named, or failing that the module that should hold it. */
  siteOf(top: string, pin: Pick<Pin, 'scope' | 'name'>): Site | undefined {
    const outline = this.descend(top, pin.scope).at(-1);
    if (!outline) return undefined;
    const at = Math.max(0, outline.code.search(new RegExp(`(?<![\\w$])${escaped(pin.name)}(?![\\w$])`)));
    const lines = (outline.before + outline.code.slice(0, at)).split('\n');
    return { file: outline.file, line: lines.length, column: lines[lines.length - 1].length + 1 };
  }

  /** Yosys names a faulty instance without its place. */
  private instanceIn(text: string): Site | undefined {
    const [, module, name] = /in module `\\?(\S+)' in cell `\\?(\S+)'/.exec(text) ?? [];
    return name === undefined ? undefined : this.siteOf(module, { scope: [], name });
  }

  /** The modules on the way down from `top`, for as long as `path` names instances. */
  private descend(top: string, path: readonly string[]): Outline[] {
    const modules = (this.outlines ??= this.outline());
    const found = modules.has(top) ? [modules.get(top)!] : [];
    for (const name of path) {
      const instance = new RegExp(`(?<![\\w$])([\\w$]+)(?:\\s*#[^;]*?\\)\\s*|\\s+)${escaped(name)}\\s*\\(`, 'g');
      const type = [...(found.at(-1)?.code.matchAll(instance) ?? [])].find((match) => modules.has(match[1]));
      if (!type) break;
      found.push(modules.get(type[1])!);
    }
    return found;
  }

  private outline(): Map<string, Outline> {
    const modules = new Map<string, Outline>();
    for (const { name, text } of this.files) {
      const code = blankComments(text);
      for (const match of code.matchAll(/\bmodule\s+([\w$]+)[^]*?\bendmodule\b/g)) {
        modules.set(match[1], { file: this.originals.get(name)!, before: code.slice(0, match.index), code: match[0] });
      }
    }
    return modules;
  }
}
