// Verilog on disk: a file for each module, and `<Top>.f`, which lists them for other tools.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Verilog, VerilogFile } from '../../gen/verilog/manifest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { attempt, writeTogether } from './staged-file.js';

export interface WrittenVerilog {
  readonly files: readonly string[];
  readonly fileList: string;
}

const isGenerated = (text: string): boolean => /^\/\/.*\bnanotrace\b/im.test(text.slice(0, 2000));

function textAt(path: string, cure: string): string {
  return attempt(`read ${path}`, cure, () => readFileSync(path, 'utf8')).replace(/^\uFEFF/, '');
}

function namesIn(fileList: string): string[] {
  const lines = fileList.split('\n').map((line) => line.replace(/(\/\/|#).*/, '').trim());
  return lines.filter((line) => line !== '');
}

/** Writes every file or none. Unchanged files keep their times, and others' files are replaced only by `force`. */
export function writeVerilog(verilog: Verilog, folder: string, options: { force?: boolean } = {}): WrittenVerilog {
  const files = verilog.files.map(({ name, text }) => ({ name: basename(name), text }));
  const list = { name: `${verilog.top}.f`, text: files.map(({ name }) => `${name}\n`).join('') };
  const cure = 'Move it away, or choose another folder.';
  const existing = (name: string): string | undefined =>
    existsSync(join(folder, name)) ? textAt(join(folder, name), cure) : undefined;
  const isOurList = (text: string): boolean =>
    namesIn(text).every((name) => /^[\w$]+\.v$/.test(name) && isGenerated(existing(name) ?? '// nanotrace'));

  const changed = [...files, list].filter((file) => {
    const old = existing(file.name);
    if (old === undefined || old === file.text) return old === undefined;
    if (options.force || old.trim() === '' || (file === list ? isOurList(old) : isGenerated(old))) return true;
    throw new Refusal(`${join(folder, file.name)} was not written by nanotrace, and would be lost`, {
      cure: 'Move it away, choose another folder, or replace it with --force.',
    });
  });
  writeTogether((open) => {
    for (const { name, text } of changed) {
      const file = open(join(folder, name));
      file.write(text);
      file.seal();
    }
  });
  return { files: files.map(({ name }) => join(folder, name)), fileList: join(folder, list.name) };
}

/** `verilog` with its text taken from a folder: the files that `<Top>.f` lists, or without it every `.v` file. */
export function readVerilog(verilog: Verilog, folder: string): Verilog {
  const cure = 'Give a folder that `nanotrace emit` wrote for this design.';
  const entries = attempt(`read the folder ${folder}`, cure, () => readdirSync(folder));
  const list = `${verilog.top}.f`;
  const names = entries.includes(list)
    ? namesIn(textAt(join(folder, list), cure))
    : entries.filter(
        (name) => name.endsWith('.v') && statSync(join(folder, name), { throwIfNoEntry: false })?.isFile(),
      );
  // Named by their paths, so that an engine's complaint points at the file.
  const files: VerilogFile[] = names.map((name) => ({
    name: resolve(folder, name),
    text: textAt(resolve(folder, name), `Restore it, or take it out of ${join(folder, list)}.`),
  }));
  const modules = files.flatMap(({ text }) => [...text.matchAll(/\bmodule\s+\\?([\w$]+)/g)].map((match) => match[1]));
  if (modules.includes(verilog.top)) return { ...verilog, files };
  throw new Refusal(`no Verilog file in ${folder} has the module ${verilog.top}`, { cure });
}
