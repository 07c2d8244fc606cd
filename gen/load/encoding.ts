// The encodings in which editors and spreadsheets save text.
import { isUtf8 } from 'node:buffer';

/** From a file's first bytes. Without a byte-order mark, UTF-16 shows in the zero bytes of the first letters. */
export function encodingOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? 'utf-16be' : 'utf-8';
}

/** A whole file, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  // Windows-1252 is what Excel and older editors call plain text, in western Europe and the Americas.
  return new TextDecoder(encoding === 'utf-8' && !isUtf8(bytes) ? 'windows-1252' : encoding).decode(bytes);
}
