// Lines of text: comments, strings and long lines.

const MARGIN = 120;
/** The templates indent a block by about this much. */
const BLOCK_INDENT = 4;

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => (line && !line.startsWith('`') ? `  ${line}` : line));
}

/** Tools obey a comment that opens with certain words or holds `translate_off`, and read on after a backslash. */
export function comment(lines: readonly string[]): string[] {
  return lines.map((line) => {
    const harmless = line
      .replace(/\p{Control}/gu, ' ')
      .replace(/^\s*(verilator|synopsys|synthesis|pragma|cadence|ambit|altera|xilinx)/i, '($1)')
      .replace(/translate_(on|off)/g, 'translate $1')
      .replace(/\\\s*$/, '\\.');
    return `// ${harmless}`.trimEnd();
  });
}

/** Text for the inside of a `$display` format. */
export function displayed(text: string): string {
  const escaped = text
    .replace(/[\\"]/g, '\\$&')
    .replaceAll('%', '%%')
    .replace(/\p{Control}/gu, ' ');
  const octal = (byte: number): string => `\\${byte.toString(8).padStart(3, '0')}`;
  return escaped.replace(/[^ -~]/gu, (letter) => [...Buffer.from(letter)].map(octal).join(''));
}

/** The space to break at: as far out of brackets as possible, after a comma or an operator, and late. */
function breakIn(line: string, from: number): number | undefined {
  let [best, least, depth] = [undefined as number | undefined, Infinity, 0];
  for (let at = 0; at < Math.min(line.length, MARGIN - BLOCK_INDENT); at++) {
    if ('([{'.includes(line[at])) depth++;
    if (')]}'.includes(line[at])) depth--;
    if (line[at] !== ' ' || at < from + 16) continue;
    const cost =
      depth + (/(,|\|\||&&| :| [|^])$/.test(line.slice(at - 2, at)) ? 0 : /[-+*&|?=<>]/.test(line[at - 1]) ? 1.5 : 9);
    if (cost <= least) [best, least] = [at, cost];
  }
  return best;
}

export function wrap(line: string): string[] {
  if (line.length <= MARGIN - BLOCK_INDENT || /"|^\s*\/\//.test(line)) return [line];
  const margin = `${/^ */.exec(line)![0]}    `;
  const lines: string[] = [];
  let rest = line;
  while (rest.length > MARGIN - BLOCK_INDENT) {
    const at = breakIn(rest, margin.length) ?? rest.indexOf(' ', margin.length + 16);
    if (at < 0) break;
    lines.push(rest.slice(0, at));
    rest = margin + rest.slice(at + 1);
  }
  return [...lines, rest];
}
