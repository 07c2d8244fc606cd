import { readFileSync } from 'node:fs';

/** Every variable of a VCD file by its scopes and name, with its value in the middle of each cycle. */
export function readVcd(path: string) {
  const [header, body] = readFileSync(path, 'utf8').split('$enddefinitions $end\n');
  const scopes: string[] = [];
  const names = new Map<string, string>();
  for (const [keyword, , third, code, name] of header.split('\n').map((line) => line.split(' '))) {
    if (keyword === '$scope') scopes.push(third);
    if (keyword === '$upscope') scopes.pop();
    if (keyword === '$var') names.set(code, [...scopes, name].join('/'));
  }
  const now = new Map<string, number | 'x'>();
  const traces = Object.fromEntries([...names.values()].map((name) => [name, [] as (number | 'x')[]]));
  for (const line of body.split('\n')) {
    if (/^#\d*5$/.test(line)) for (const [code, value] of now) traces[names.get(code)!].push(value);
    const [, digits, code] = /^b([01x]+) (.+)$/.exec(line) ?? /^([01x])(.+)$/.exec(line) ?? [];
    if (code) now.set(code, digits.includes('x') ? 'x' : parseInt(digits, 2));
  }
  return traces;
}
