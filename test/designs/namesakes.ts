// Two enums of one name, whose members of one name differ in value.
import { Module, bool, input, output, uint, vec } from 'nanotrace';
import { Op as OtherOp } from './namesake-op.js';

enum Op {
  Go = 1,
}

export class Namesakes extends Module {
  readonly ops = input(vec(4, uint(3)));
  readonly going = output(vec(4, bool), () => this.ops.value.map((op, i) => op === (i === 2 ? OtherOp.Go : Op.Go)));
}
