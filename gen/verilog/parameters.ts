// A module's parameters are folded into its logic. They show in its opening comment, and in the names of variants.

const LINE = 110;
const LONGEST_SUFFIX = 32;

/** The booleans, numbers and short strings among the parameters, by path. */
function settings(params: object, prefix = '', depth = 0): [string, string][] {
  return Object.entries(params).flatMap(([key, value]): [string, string][] => {
    const isGroup = typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
    if (isGroup) return depth < 3 ? settings(value, `${prefix}${key}.`, depth + 1) : [];
    const isPlain = ['boolean', 'number', 'bigint', 'string'].includes(typeof value) && String(value).length <= 40;
    return isPlain ? [[prefix + key, String(value)]] : [];
  });
}

export function describeParameters(params: object): string[] {
  const lines: string[] = [];
  for (const [path, value] of settings(params)) {
    const item = `${path}=${value}`;
    if (lines.length === 0) lines.push(`Parameters: ${item}`);
    else if (lines.at(-1)!.length + item.length > LINE) lines.push(`  ${item}`);
    else lines[lines.length - 1] += ` ${item}`;
  }
  return lines;
}

/** `_depth4`, for the parameters in which a variant differs from the `others` of its class. */
export function distinguishing(params: object, others: readonly object[]): string {
  const theirs = others.map((other) => new Map(settings(other)));
  let suffix = '';
  for (const [path, value] of settings(params)) {
    const part = `_${path.split('.').at(-1)}${/^\d/.test(value) ? '' : '_'}${value}`;
    if (theirs.some((other) => other.get(path) !== value) && suffix.length + part.length <= LONGEST_SUFFIX)
      suffix += part;
  }
  return suffix;
}
