// Which locals are versions of the same variable of the source.
import type { Local } from '../ir/ir.js';
import { BOOLEAN, within } from '../ir/range.js';
import { Identities } from '../ir/walk.js';

export class Homes {
  private readonly declarations = new Identities();

  /** Equal for all the elements of a local array too. Locals that the translator named go by that name alone. */
  family({ home, range }: Local): string {
    const isElement = home.element !== undefined;
    const origin = home.named || isElement ? this.declarations.of(home.declaration) : within(range, BOOLEAN);
    return `${home.name} ${origin} ${isElement}`;
  }

  variable(local: Local): string {
    return `${this.family(local)} ${local.home.element}`;
  }
}
