// From the workloads that a study names to programs, each loaded or compiled once.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { listParallelWorkloads, listWorkloads, loadPrograms, type Program } from '../riscv/index.js';
import { programDigest } from './fingerprints.js';
import type { ProgramName } from './formats.js';
import { blaming, pieces, refuse, type Word } from './words.js';

export interface Workload {
  readonly name: string;
  /** Several run side by side. */
  readonly programs: readonly ProgramName[];
  readonly word: Word;
}

export class Workloads {
  /** By digest. */
  readonly programs = new Map<string, Program>();
  private readonly loaded = new Map<string, ProgramName[]>();
  private readonly groups = new Map(
    Object.entries({ all: listWorkloads(), parallel: listParallelWorkloads() }).map(([group, members]) => [
      group,
      members.map(({ name }) => name),
    ]),
  );
  private readonly builtIn = [...this.groups.values()].flat();

  /** `a,b` is two workloads and `a+b` is one, unless a file has that very name. */
  named(words: readonly Word[], home: string): Workload[] {
    const split = (word: Word, separator: RegExp): Word[] => {
      const parts = word.text && existsSync(resolve(home, word.text)) ? [word] : pieces(word, separator);
      return parts.length > 0 ? parts : refuse(word, 'a workload has no name', 'Give one from `nanotrace list`.');
    };
    return words
      .flatMap((word) => split(word, /,/))
      .flatMap((word) => this.groups.get(word.text.toLowerCase())?.map((text) => ({ ...word, text })) ?? word)
      .map((word) => {
        const names = split(word, /\+/).map(
          ({ text }) => this.builtIn.find((name) => name === text.toLowerCase()) ?? text,
        );
        return {
          name: names.join('+'),
          word,
          programs: blaming(
            () => word,
            () => this.load(names, home),
          ),
        };
      });
  }

  private load(names: readonly string[], home: string): ProgramName[] {
    const isPath = (name: string): boolean =>
      !this.builtIn.includes(name) && (/[./\\]/.test(name) || existsSync(resolve(home, name)));
    const paths = names.map((name) => (isPath(name) ? resolve(home, name) : name));
    const key = JSON.stringify([paths, names]);
    if (!this.loaded.has(key)) {
      const programs = loadPrograms(paths).map((program) => {
        const digest = programDigest(program);
        this.programs.set(digest, program);
        // Named as the study has it, so that a result outlasts a move of the folder.
        const name = names[paths.indexOf(program.name)] ?? names.filter((each) => /\.[cSs]$/.test(each)).join('+');
        return { name, digest };
      });
      this.loaded.set(key, programs);
    }
    return this.loaded.get(key)!;
  }
}
