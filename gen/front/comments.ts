// Comments of the source, as lines of text for the Verilog.
import { ts } from 'ts-morph';

/** Remarks to tools, which mean nothing in Verilog or something else. */
const DIRECTIVE = /^(eslint|prettier|@ts-)/;

function linesOf(source: ts.SourceFile, comments: readonly ts.CommentRange[]): string[] {
  const lines = comments.flatMap(({ pos, end, kind }) => {
    if (kind === ts.SyntaxKind.SingleLineCommentTrivia) return [source.text.slice(pos + 2, end).trim()];
    const inner = source.text.slice(pos + 2, end - 2).split(/\r\n|[\r\n\u2028\u2029]/);
    return inner.map((line) => line.replace(/^\s*\*? ?/, '').trimEnd());
  });
  while (lines[0] === '') lines.shift();
  while (lines.at(-1) === '') lines.pop();
  return lines.filter((line) => !DIRECTIVE.test(line));
}

const docs = new WeakMap<ts.Node, readonly string[]>();

/** The comments directly above a declaration or statement. */
export function docOf(node: ts.Node): readonly string[] {
  let doc = docs.get(node);
  if (!doc) {
    const source = node.getSourceFile();
    docs.set(node, (doc = linesOf(source, ts.getLeadingCommentRanges(source.text, node.pos) ?? [])));
  }
  return doc;
}

/** The comment that opens a file, for the class that the file ends with. */
export function fileHeader(node: ts.Node): readonly string[] {
  const { statements } = node.getSourceFile();
  return statements.findLast(ts.isClassDeclaration) === node ? docOf(statements[0]) : [];
}
