// Just enough of an assembler and a linker for the tests to need no compiler. It shares nothing with the model.
import { Hart, type HartOptions, Platform, RAM_BASE, parseElf } from '../../sim/riscv/index.js';

export type Code = number | readonly Code[];

export const typeR = (funct7, funct3) => (rd, rs1, rs2) =>
  (funct7 << 25) | (rs2 << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | 0x33;
const typeI = (opcode, funct3) => (rd, rs1, immediate) =>
  (immediate << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
const typeS = (funct3) => (rs2, rs1, offset) =>
  ((offset >> 5) << 25) | (rs2 << 20) | (rs1 << 15) | (funct3 << 12) | ((offset & 31) << 7) | 0x23;
const field = (value, high, low, at) => ((value >>> low) & ((2 << (high - low)) - 1)) << at;
const typeB = (funct3) => (rs1, rs2, offset) =>
  field(offset, 12, 12, 31) |
  field(offset, 10, 5, 25) |
  field(offset, 4, 1, 8) |
  field(offset, 11, 11, 7) |
  ((rs2 << 20) | (rs1 << 15) | (funct3 << 12) | 0x63);

/** Instructions by name, from their mnemonics in order of funct3. A dash is a gap. */
const family = <T>(names: string, encode: (funct3: number) => T): Record<string, T> =>
  Object.fromEntries(names.split(' ').flatMap((name, funct3) => (name === '-' ? [] : [[name, encode(funct3)]])));

export const REGISTER = {
  ...family('add sll slt sltu xor srl or and', (funct3) => typeR(0, funct3)),
  ...family('sub - - - - sra', (funct3) => typeR(0x20, funct3)),
  ...family('mul mulh mulhsu mulhu div divu rem remu', (funct3) => typeR(1, funct3)),
};
export const IMMEDIATE = family('addi - slti sltiu xori - ori andi', (funct3) => typeI(0x13, funct3));
export const SHIFT = {
  ...family('- slli - - - srli', (funct3) => typeI(0x13, funct3)),
  srai: (rd, rs1, count) => typeI(0x13, 5)(rd, rs1, 0x400 | count),
};
export const LOAD = family('lb lh lw - lbu lhu', (funct3) => typeI(0x03, funct3));
export const STORE = family('sb sh sw', typeS);
export const BRANCH = family('beq bne - - blt bge bltu bgeu', typeB);
/** The operands are rd, the source and the CSR. */
export const SYSTEM = family('- csrrw csrrs csrrc - csrrwi csrrsi csrrci', (funct3) => typeI(0x73, funct3));

export const { addi } = IMMEDIATE;
export const lui = (rd, value) => (value & ~0xfff) | (rd << 7) | 0x37;
export const auipc = (rd, value) => (value & ~0xfff) | (rd << 7) | 0x17;
export const jalr = typeI(0x67, 0);
export const jal = (rd, offset) =>
  field(offset, 20, 20, 31) |
  field(offset, 10, 1, 21) |
  field(offset, 11, 11, 20) |
  field(offset, 19, 12, 12) |
  ((rd << 7) | 0x6f);
export const [nop, ecall, ebreak, wfi, mret, fenceI] = [0x13, 0x73, 0x10_0073, 0x1050_0073, 0x3020_0073, 0x100f];
export const spin = jal(0, 0);

/** Always two instructions. */
export const li = (rd, value) => [lui(rd, value + 0x800), addi(rd, rd, value & 0xfff)];
export const csrr = (rd, csr) => SYSTEM.csrrs(rd, 0, csr);

// These use x30 and x31.
export const setCsr = (csr, value) => [li(31, value), SYSTEM.csrrw(0, 31, csr)];
export const poke = (address, value, store = STORE.sw) => [li(30, address), li(31, value), store(31, 30, 0)];
export const print = (text: string) => [...Buffer.from(text)].map((byte) => poke(0x1000_0000, byte, STORE.sb));
export const exit = (code = 0) => [poke(0x10_0000, code === 0 ? 0x5555 : (code << 16) | 0x3333), spin];

export const words = (code: Code): number[] => (typeof code === 'number' ? [code >>> 0] : code.flatMap(words));

export const HANDLER = RAM_BASE + 0x400;
/** `main` at the start of RAM, and `handler` at `HANDLER`. */
export const withHandler = (main: Code, handler: Code) => [main, Array(0x100 - words(main).length).fill(0), handler];

/** Where things are in the file that `link` makes. */
export const OFFSET = { segment: 52, sections: 84, code: 204 };

/** An executable of one segment at the start of RAM. */
export function link(code: Code, symbols: Record<string, [address: number, size: number]> = {}): Buffer {
  const pack = (values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  const text = pack(words(code));
  const names = Buffer.from(`\0${Object.keys(symbols).join('\0')}\0`);
  const entries = Object.entries(symbols).map(([name, place]) => [names.indexOf(`\0${name}\0`) + 1, ...place, 0x10]);
  const table = pack([0, 0, 0, 0, ...entries.flat()]);
  const tableAt = OFFSET.code + text.length;
  const headers = [
    [0x464c_457f, 0x01_01_01, 0, 0, (243 << 16) | 2, 1, RAM_BASE, OFFSET.segment, OFFSET.sections, 0],
    [(32 << 16) | 52, (40 << 16) | 1, 3],
    [1, OFFSET.code, RAM_BASE, RAM_BASE, text.length, text.length, 7, 4],
    Array(10).fill(0),
    [0, 2, 0, 0, tableAt, table.length, 2, 1, 4, 16],
    [0, 3, 0, 0, tableAt + table.length, names.length, 0, 0, 1, 0],
  ];
  return Buffer.concat([pack(headers.flat()), text, table, names]);
}

export function boot(code: Code, options?: HartOptions): Hart {
  return new Hart(new Platform(parseElf(link(code), 'test.elf')), options);
}

/** Runs the code, with an exit after it. */
export function execute(code: Code, handler?: Code): Hart {
  const hart = boot(handler === undefined ? [code, exit()] : withHandler([code, exit()], handler));
  hart.run(100_000);
  if (!hart.exited) throw new Error('the program did not exit');
  return hart;
}
