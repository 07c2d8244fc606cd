// Stands in for the core around a reuse buffer, and takes one group at a time from fetch to commit.
import { decode } from '../../../rtl/core/front/decode.js';
import { AluKind, Unit } from '../../../rtl/core/records.js';
import { ReuseBuffer } from '../../../rtl/reuse/instructions/reuse-buffer.js';
import { TestBench } from '../../../sim/bench/test-bench.js';
import { coreParams } from '../../../sim/core/configurations.js';
import { execute, li } from '../../riscv/assembler.js';
import { coreWith } from './modes.js';

type Registers = Record<number, number>;

export class Rig {
  private readonly bench: TestBench<any>;
  private readonly width: number;

  constructor(names: string, settings = '') {
    const params = coreParams(coreWith('wide', names, settings));
    this.bench = new TestBench(new ReuseBuffer(params));
    this.width = params.width;
    this.bench.set({ advances: [true], enabled: true });
  }

  /**
   * Gives the result that each instruction reused, or null. The `late` registers have their values, but are not ready.
   * The model of the instruction set executes the rest.
   */
  run(pc: number, words: number[], registers: Registers, late: number[] = []): (number | null)[] {
    const { bench } = this;
    const lanes = <T>(of: (lane: number, valid: boolean) => T) =>
      Array.from({ length: this.width }, (_, lane) => of(lane, lane < words.length));
    const fetched = lanes((lane, valid) => ({ valid, pc: pc + lane, nextPc: pc + lane + 1 }));
    const decoded = lanes((lane) => decode(words[lane] ?? 0));
    const nobody = lanes(() => ({ valid: false }));
    const operand = (register: number) => ({ ready: !late.includes(register), value: registers[register] ?? 0 });

    bench.step({ coming: [[nobody, fetched]] });
    bench.step({ coming: [[fetched, nobody]] });
    bench.set({
      coming: [[nobody, nobody]],
      group: lanes((lane) => ({ fetched: fetched[lane], decoded: decoded[lane] })),
      sources: decoded.map(({ rs1, rs2 }) => [operand(rs1), operand(rs2)]),
      arriving: lanes((entry, valid) => ({ valid, entry })),
    });
    const reused = words.map((_, lane) => {
      const [{ result, value }] = bench.outputs.rewritten[lane].shortcut;
      return result ? value : null;
    });
    bench.step();
    bench.set({ arriving: nobody });
    for (const { valid, entry, value } of bench.outputs.results) if (valid) reused[entry] = value;
    bench.step();

    const state = { ...registers };
    words.forEach((word, entry) => {
      const { unit, kind, rs1, rs2, rd, immediate } = decoded[entry];
      const [a, b] = [state[rs1] ?? 0, kind === AluKind.Immediate ? immediate : (state[rs2] ?? 0)];
      const result = execute([li(rs1, a), li(rs2, b), word]).register(rd);
      if (rd !== 0) state[rd] = result;
      if (reused[entry] === null) this.complete(unit, entry, a, b, result);
      bench.step({ committed: [{ valid: true, entry, value: result }] });
      bench.step({ committed: [{ valid: false }] });
    });
    bench.step();
    return reused;
  }

  private complete(unit: Unit, entry: number, a: number, b: number, result: number) {
    const { bench } = this;
    if (unit === Unit.MulDiv) {
      bench.step({ mulDivIssued: { valid: true, entry, values: [a, b] } });
      bench.step({ mulDivIssued: { valid: false }, mulDivResult: { valid: true, entry, value: result } });
    } else bench.step({ computed: [{ valid: true, entry, a, b, result }] });
    bench.set({ mulDivResult: { valid: false }, computed: [{ valid: false }] });
  }
}
