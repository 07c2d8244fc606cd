// The pages of the manual: their fenced blocks, links and headings.
import { readFileSync, readdirSync } from 'node:fs';
import { packagePath } from '../../gen/paths.js';

/** Marks follow the language on the opening fence, where readers do not see them. run.ts says what each does. */
const MARKS = ['quick', 'skip', 'output', 'file', 'status'] as const;

export interface Block {
  /** `docs/core.md:5` */
  place: string;
  language: string;
  marks: Partial<Record<(typeof MARKS)[number], string>>;
  text: string;
}

export const PAGES = [
  'README.md',
  ...readdirSync(packagePath('docs')).flatMap((name) => (name.endsWith('.md') ? [`docs/${name}`] : [])),
];

const FENCE = /^( *)```(.*)\n([^]*?)^\1```$/gm;
export const textOf = (page: string) => readFileSync(packagePath(page), 'utf8').replaceAll('\r\n', '\n');

export function blocksIn(text: string, page: string): Block[] {
  return [...text.matchAll(FENCE)].map(({ 1: indent, 2: info, 3: body, index }) => {
    const place = `${page}:${text.slice(0, index).split('\n').length}`;
    const [language, ...words] = info.trim().split(/\s+/);
    const marks = Object.fromEntries(words.map((word) => [word.split('=')[0], word.split('=')[1] ?? 'yes']));
    const unknown = Object.keys(marks).find((mark) => !MARKS.includes(mark as any));
    if (unknown) throw new Error(`${place}: there is no mark '${unknown}'; choose from ${MARKS.join(', ')}`);
    return { place, language, marks, text: body.replace(new RegExp(`^${indent}`, 'gm'), '') };
  });
}

/** The commands of a block. Those that install, or that run the checkout's own tests, are not for a test to run. */
export function commandsIn({ text }: Block): string[] {
  const lines = text.split(/(?<!\\)\n/).map((line) => line.trim());
  return lines.filter((line) => !/^($|#|(npm|sudo|git) )/.test(line));
}

export function linksIn(text: string): string[] {
  const prose = text.replace(FENCE, '').replace(/`[^`\n]*`/g, '');
  const links = [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|\b(?:src|href)="([^"]+)"/g)].map(
    (match) => match[1] ?? match[2],
  );
  return links.filter((link) => !/^\w+:/.test(link));
}

/** As GitHub makes them from the headings. */
export function anchorsIn(text: string): string[] {
  const headings = [...text.replace(FENCE, '').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading.replace(/\]\(.*?\)/g, ''),
  );
  const slugs = headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, i) => {
    const earlier = slugs.slice(0, i).filter((each) => each === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}
