// Prints the text of a `$display` from the format string that Yosys makes of it.

/** `{size:` then justification, padding, width and base, then flags that end with the signedness. */
const PLACEHOLDER = /\{\{|\}\}|\{(\d+):([<>=])(.)(\d*)([a-zA-Z])([^}]*)\}/g;

const RADIXES: Record<string, number | undefined> = { b: 2, o: 8, h: 16, H: 16 };

function characters(value: bigint): string {
  const digits = value === 0n ? '' : value.toString(16);
  return Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex').toString();
}

/** `args` holds the arguments side by side, the first lowest. */
export function formatDisplay(format: string, args: bigint): string {
  return format.replace(PLACEHOLDER, (whole, ...[size, justify, pad, width, base, flags]: string[]) => {
    if (size === undefined) return whole[0];
    const value = flags.endsWith('s') ? BigInt.asIntN(Number(size), args) : BigInt.asUintN(Number(size), args);
    args >>= BigInt(size);
    const text = base === 'c' ? characters(value) : value.toString(RADIXES[base] ?? 10);
    return justify === '<' ? text.padEnd(Number(width), pad) : text.padStart(Number(width), pad);
  });
}
