// Where the package's own files are, whether this code runs from its source or from dist/.
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder whose rtl/, gen/ and sim/ hold the running code. */
export const CODE_ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

const PACKAGE_ROOT = import.meta.url.endsWith('.js') && basename(CODE_ROOT) === 'dist' ? dirname(CODE_ROOT) : CODE_ROOT;

export function packagePath(...steps: string[]): string {
  return join(PACKAGE_ROOT, ...steps);
}
