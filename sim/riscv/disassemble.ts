// One instruction as text. It uses no pseudo-instructions, so that every operand shows.
import { CSR } from './csrs.js';
import {
  EBREAK,
  ECALL,
  MRET,
  OPCODE,
  WFI,
  csrOf,
  funct3Of,
  funct7Of,
  immediateB,
  immediateI,
  immediateJ,
  immediateS,
  opcodeOf,
  rdOf,
  rs1Of,
  rs2Of,
} from './encoding.js';
import { hex } from './memory-map.js';
import { type ProgramSymbol, describeAddress } from './program.js';

/** The calling convention's names for x0 to x31. */
export const REGISTER_NAMES: readonly string[] = [
  ...['zero', 'ra', 'sp', 'gp', 'tp', 't0', 't1', 't2', 's0', 's1', 'a0', 'a1', 'a2', 'a3', 'a4', 'a5'],
  ...['a6', 'a7', 's2', 's3', 's4', 's5', 's6', 's7', 's8', 's9', 's10', 's11', 't3', 't4', 't5', 't6'],
];

/** Indexed by funct3. */
type Mnemonics = readonly (string | undefined)[];
type ByFunct7 = Readonly<Partial<Record<number, Mnemonics>>>;

const mnemonics = (names: string): Mnemonics => names.split(' ').map((name) => (name === '-' ? undefined : name));

const LOADS = mnemonics('lb lh lw - lbu lhu');
const STORES = mnemonics('sb sh sw');
const BRANCHES = mnemonics('beq bne - - blt bge bltu bgeu');
const IMMEDIATES = mnemonics('addi - slti sltiu xori - ori andi');
const CSR_ACCESSES = mnemonics('- csrrw csrrs csrrc - csrrwi csrrsi csrrci');
const SHIFTS: ByFunct7 = { 0x00: mnemonics('- slli - - - srli'), 0x20: mnemonics('- - - - - srai') };
const OPERATIONS: ByFunct7 = {
  0x00: mnemonics('add sll slt sltu xor srl or and'),
  0x01: mnemonics('mul mulh mulhsu mulhu div divu rem remu'),
  0x20: mnemonics('sub - - - - sra'),
};
const PRIVILEGED = new Map([
  [ECALL, 'ecall'],
  [EBREAK, 'ebreak'],
  [MRET, 'mret'],
  [WFI, 'wfi'],
]);
const CSR_NAMES = new Map<number, string>(Object.entries(CSR).map(([name, number]) => [number, name]));
const FENCE_TSO = 0x833;

/** Such as `bne a0, zero, 0x80000010 (main+0x10)`. What the machine cannot decode is shown as a `.word`. */
export function disassemble(word: number, pc: number, symbols: readonly ProgramSymbol[] = []): string {
  const target = (offset: number): string => describeAddress({ symbols }, (pc + offset) >>> 0);
  const [mnemonic, ...operands] = decode(word >>> 0, target);
  if (mnemonic === undefined) return `.word ${hex(word)}`;
  return operands.length === 0 ? mnemonic : `${mnemonic} ${operands.join(', ')}`;
}

type Decoded = [mnemonic?: string, ...operands: (string | number)[]];

function decode(word: number, target: (offset: number) => string): Decoded {
  const [rd, rs1, rs2] = [rdOf(word), rs1Of(word), rs2Of(word)].map((index) => REGISTER_NAMES[index]);
  const funct3 = funct3Of(word);
  switch (opcodeOf(word)) {
    case OPCODE.op:
      return [OPERATIONS[funct7Of(word)]?.[funct3], rd, rs1, rs2];
    case OPCODE.opImm:
      if (IMMEDIATES[funct3]) return [IMMEDIATES[funct3], rd, rs1, immediateI(word)];
      return [SHIFTS[funct7Of(word)]?.[funct3], rd, rs1, rs2Of(word)];
    case OPCODE.load:
      return [LOADS[funct3], rd, `${immediateI(word)}(${rs1})`];
    case OPCODE.store:
      return [STORES[funct3], rs2, `${immediateS(word)}(${rs1})`];
    case OPCODE.branch:
      return [BRANCHES[funct3], rs1, rs2, target(immediateB(word))];
    case OPCODE.jal:
      return ['jal', rd, target(immediateJ(word))];
    case OPCODE.jalr:
      return funct3 === 0 ? ['jalr', rd, `${immediateI(word)}(${rs1})`] : [];
    case OPCODE.lui:
      return ['lui', rd, shortHex(word >>> 12)];
    case OPCODE.auipc:
      return ['auipc', rd, shortHex(word >>> 12)];
    case OPCODE.miscMem:
      return decodeFence(word);
    case OPCODE.system: {
      if (funct3 === 0) return [PRIVILEGED.get(word)];
      const csr = CSR_NAMES.get(csrOf(word)) ?? shortHex(csrOf(word));
      return [CSR_ACCESSES[funct3], rd, csr, funct3 & 4 ? rs1Of(word) : rs1];
    }
    default:
      return [];
  }
}

/** As in the model, reserved fields do not make a fence illegal. */
function decodeFence(word: number): Decoded {
  if (funct3Of(word) !== 0) return funct3Of(word) === 1 ? ['fence.i'] : [];
  if (word >>> 20 === FENCE_TSO) return ['fence.tso'];
  const accesses = (bits: number): string => [...'iorw'].filter((_, i) => bits & (8 >> i)).join('') || '0';
  return ['fence', accesses(word >>> 24), accesses(word >>> 20)];
}

function shortHex(value: number): string {
  return `0x${value.toString(16)}`;
}
