// Pieces of Verilog expression. Each is unsigned and has one exact width, so that no operand is ever
// extended by its context, which is where Verilog's arithmetic surprises.

export enum Precedence {
  Conditional,
  Either,
  Both,
  Bitwise,
  Comparison,
  Shift,
  Sum,
  Product,
  Unary,
  Atom,
}

export interface Code {
  readonly text: string;
  readonly width: number;
  readonly precedence: Precedence;
  readonly operator?: string;
  /** Of a literal. */
  readonly value?: bigint;
  /** Of a concatenation, the highest first. */
  readonly parts?: readonly Code[];
}

const PRECEDENCE: Record<string, Precedence> = {
  '||': Precedence.Either,
  '&&': Precedence.Both,
  ...Object.fromEntries(['&', '|', '^'].map((operator) => [operator, Precedence.Bitwise])),
  ...Object.fromEntries(['==', '!=', '<', '<=', '>', '>='].map((operator) => [operator, Precedence.Comparison])),
  ...Object.fromEntries(['<<', '>>', '>>>'].map((operator) => [operator, Precedence.Shift])),
  ...Object.fromEntries(['+', '-'].map((operator) => [operator, Precedence.Sum])),
  ...Object.fromEntries(['*', '/', '%'].map((operator) => [operator, Precedence.Product])),
};
const ASSOCIATIVE = ['||', '&&', '&', '|', '^'];
/** In bits. Icarus reads no token much longer than this. */
const WIDEST_TOKEN = 4096;

export function atom(text: string, width: number): Code {
  return { text, width, precedence: Precedence.Atom };
}

/** The low `width` bits of `given`. Masks are clearer in hex, counts in decimal. */
export function literal(given: bigint, width: number, isMask = false): Code {
  const value = BigInt.asUintN(width, given);
  if (width > WIDEST_TOKEN && value >> BigInt(WIDEST_TOKEN) > 0n) {
    const [high, low] = [literal(value >> BigInt(WIDEST_TOKEN), width - WIDEST_TOKEN), literal(value, WIDEST_TOKEN)];
    return atom(`{${high.text}, ${low.text}}`, width);
  }
  const digits = width === 1 ? `b${value}` : value < (isMask ? 10n : 1024n) ? `d${value}` : `h${value.toString(16)}`;
  return { ...atom(`${width}'${digits}`, width), value };
}

export function wrapped(code: Code, least: Precedence): string {
  return code.precedence < least ? `(${code.text})` : code.text;
}

export function unary(operator: string, operand: Code): Code {
  return { text: operator + wrapped(operand, Precedence.Atom), width: operand.width, precedence: Precedence.Unary };
}

/** Brackets are left out only where every reader knows the order. */
export function binary(left: Code, operator: string, right: Code): Code {
  const precedence = PRECEDENCE[operator];
  const side = (operand: Code, isLeft: boolean): string => {
    if (operand.operator === operator && ASSOCIATIVE.includes(operator)) return operand.text;
    if (precedence <= Precedence.Both) return wrapped(operand, Precedence.Comparison);
    if (precedence === Precedence.Comparison) return wrapped(operand, Precedence.Sum);
    if (precedence === Precedence.Sum) return wrapped(operand, isLeft ? Precedence.Sum : Precedence.Product);
    return wrapped(operand, Precedence.Unary);
  };
  const width = precedence === Precedence.Comparison ? 1 : left.width;
  return { text: `${side(left, true)} ${operator} ${side(right, false)}`, width, precedence, operator };
}

export function conditional(test: Code, then: Code, otherwise: Code): Code {
  const [question, yes] = [wrapped(test, Precedence.Comparison), wrapped(then, Precedence.Either)];
  return { text: `${question} ? ${yes} : ${otherwise.text}`, width: then.width, precedence: Precedence.Conditional };
}

export function signed(code: Code): Code {
  const isLiteral = /^-?\d+'[dh]\w+$/.test(code.text);
  return isLiteral ? { ...code, text: code.text.replace("'", "'s") } : atom(`$signed(${code.text})`, code.width);
}

export function unsigned(code: Code): Code {
  return atom(`$unsigned(${code.text})`, code.width);
}

export function replicated(bit: Code, times: number): Code {
  return times === 1 ? bit : atom(`{${times}{${bit.text}}}`, times);
}

/** The highest part first. */
export function concat(given: readonly Code[]): Code {
  const parts: Code[] = [];
  for (const part of given.flatMap((each) => each.parts ?? [each])) {
    const above = parts.at(-1);
    if (above?.value === undefined || part.value === undefined) parts.push(part);
    else parts[parts.length - 1] = literal((above.value << BigInt(part.width)) | part.value, above.width + part.width);
  }
  const width = parts.reduce((sum, part) => sum + part.width, 0);
  return parts.length === 1 ? parts[0] : { ...atom(`{${parts.map(({ text }) => text).join(', ')}}`, width), parts };
}

export function padded(code: Code, width: number): Code {
  return width > code.width ? concat([literal(0n, width - code.width), code]) : code;
}

/** `a | b` as one concatenation, if each is zero wherever the other is not. */
export function interleaved(a: Code, b: Code): Code | undefined {
  const fields = [a, b].flatMap((code) => {
    let top = code.width;
    return (code.parts ?? [code])
      .map((part) => ({ part, low: (top -= part.width) }))
      .filter(({ part }) => part.value !== 0n);
  });
  const parts: Code[] = [];
  let top = a.width;
  for (const { part, low } of fields.sort((x, y) => y.low - x.low)) {
    if (low + part.width > top) return undefined;
    parts.push(padded(part, top - low));
    top = low;
  }
  return concat(top > 0 ? [...parts, literal(0n, top)] : parts);
}
