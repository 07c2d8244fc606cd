// Reads an ELF executable, and refuses one that the machine cannot run.
import { Refusal } from '../../rtl/hdl/errors.js';
import { RAM_BASE, RAM_SIZE, hex, inRam } from './memory-map.js';
import type { Program, ProgramSymbol, Segment } from './program.js';

const MAGIC = [0x7f, 0x45, 0x4c, 0x46];
const HEADER_SIZE = 52;
const PROGRAM_HEADER_SIZE = 32;
const SECTION_HEADER_SIZE = 40;
const SYMBOL_SIZE = 16;

// The constants keep their names from the ELF specification and the RISC-V ELF psABI.
const ELFCLASS32 = 1;
const ELFCLASS64 = 2;
const ELFDATA2LSB = 1;
const ELFDATA2MSB = 2;
const ET_REL = 1;
const ET_EXEC = 2;
const ET_DYN = 3;
const EM_RISCV = 243;
const EF_RISCV_RVC = 0x1;
const EF_RISCV_FLOAT_ABI = 0x6;
const PT_LOAD = 1;
const SHT_SYMTAB = 2;
const SHT_RISCV_ATTRIBUTES = 0x7000_0003;
const SHF_ALLOC = 0x2;
const STT_FUNC = 2;

const OTHER_MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC',
  40: 'Arm',
  62: 'x86-64',
  183: 'AArch64',
};

export const REBUILD = 'Build it with riscv64-unknown-elf-gcc -march=rv32im -mabi=ilp32.';
const RELINK = `Link it at ${hex(RAM_BASE)}, as workloads/runtime/link.ld does.`;
const RAM_RANGE = `RAM (${hex(RAM_BASE)} to ${hex(RAM_BASE + RAM_SIZE - 1)})`;
const REPLACE = 'Copy or build it again.';

/** The file's bytes, handed out only in ranges that exist. */
class ElfFile {
  private readonly bytes: Buffer;

  constructor(
    bytes: Uint8Array,
    readonly name: string,
  ) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  refusal(fault: string, cure: string): Refusal {
    return new Refusal(`${this.name} ${fault}`, { cure });
  }

  range(offset: number, size: number, what: string): Buffer {
    if (size > 0 && offset + size > this.bytes.length) {
      const fault = `is truncated: it has ${this.bytes.length} bytes, and needs ${offset + size} to hold ${what}`;
      throw this.refusal(fault, REPLACE);
    }
    return this.bytes.subarray(offset, offset + size);
  }

  table(offset: number, count: number, entrySize: number, expectedSize: number, what: string): Buffer[] {
    if (count > 0 && entrySize !== expectedSize) {
      throw this.refusal(`is damaged: ${what} have ${entrySize} bytes each, not ${expectedSize}`, REPLACE);
    }
    const all = this.range(offset, count * entrySize, what);
    return Array.from({ length: count }, (_, i) => all.subarray(i * entrySize, (i + 1) * entrySize));
  }
}

interface Section {
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
}

/** Parses the contents of an ELF file. `name` is what messages call it. */
export function parseElf(bytes: Uint8Array, name: string): Program {
  const file = new ElfFile(bytes, name);
  if (bytes.length === 0) throw file.refusal('is empty, not an ELF file', REPLACE);
  if (!MAGIC.slice(0, bytes.length).every((byte, i) => bytes[i] === byte)) {
    throw file.refusal('is not an ELF file', `Give a linked program. ${REBUILD}`);
  }
  const header = file.range(0, HEADER_SIZE, 'its header');
  checkTarget(file, header);
  const sections = readSections(file, header);
  checkExtensions(file, header, sections);
  const segments = readSegments(file, header);

  const entry = header.readUInt32LE(24);
  if (!inRam(entry, 4)) throw file.refusal(`starts at ${hex(entry)}, outside ${RAM_RANGE}`, RELINK);
  if (entry % 4 !== 0) {
    throw file.refusal(`starts at ${hex(entry)}, which is not a multiple of 4`, 'Put .balign 4 before its entry.');
  }
  const symbols = readSymbols(file, sections);
  return { name, entry, segments, symbols, tohost: symbols.find((symbol) => symbol.name === 'tohost')?.address };
}

function checkTarget(file: ElfFile, header: Buffer): void {
  const [wordClass, byteOrder] = [header[4], header[5]];
  if (![ELFCLASS32, ELFCLASS64].includes(wordClass) || ![ELFDATA2LSB, ELFDATA2MSB].includes(byteOrder)) {
    throw file.refusal('is damaged: its header gives no valid word size and byte order', REPLACE);
  }
  if (byteOrder === ELFDATA2MSB) throw file.refusal('is big-endian, and the machine is little-endian', REBUILD);

  const machine = header.readUInt16LE(18);
  if (machine !== EM_RISCV) {
    const bits = wordClass === ELFCLASS64 ? '64-bit ' : '';
    const other = OTHER_MACHINES[machine] ?? `ELF machine ${machine}`;
    throw file.refusal(`is for another machine (${bits}${other}), not RISC-V`, REBUILD);
  }
  if (wordClass === ELFCLASS64) throw file.refusal('is a 64-bit program, and the machine is 32-bit (RV32IM)', REBUILD);

  const type = header.readUInt16LE(16);
  if (type === ET_REL) throw file.refusal('is an object file, not an executable', RELINK);
  if (type === ET_DYN) {
    const fault = 'is a shared library or position-independent, not an executable with fixed addresses';
    throw file.refusal(fault, 'Link it with -static -no-pie.');
  }
  if (type !== ET_EXEC) throw file.refusal(`is not an executable (its ELF type is ${type})`, REBUILD);
}

/**
 * The public ISA tests are built for rv32g, and some hold compressed or floating-point instructions that they expect
 * to trap or never reach. So only a build that depends on an extension throughout is refused here; a stray
 * instruction is named when it traps.
 */
function checkExtensions(file: ElfFile, header: Buffer, sections: readonly Section[]): void {
  const flags = header.readUInt32LE(36);
  const lacking: string[] = [];
  if (flags & EF_RISCV_RVC) {
    const architecture = readArchitecture(file, sections);
    if (architecture === undefined || /_(c|zca)\d/.test(architecture)) lacking.push('compressed');
  }
  if (flags & EF_RISCV_FLOAT_ABI) lacking.push('floating-point');
  if (lacking.length > 0) {
    throw file.refusal(`is built with ${lacking.join(' and ')} instructions, which the machine lacks`, REBUILD);
  }
}

/** The `-march` that the assembler recorded, such as `rv32i2p1_m2p0`. */
function readArchitecture(file: ElfFile, sections: readonly Section[]): string | undefined {
  const attributes = sections.find((section) => section.type === SHT_RISCV_ATTRIBUTES);
  if (!attributes) return undefined;
  return /rv32\w+/.exec(file.range(attributes.offset, attributes.size, 'its attributes').toString('latin1'))?.[0];
}

function readSegments(file: ElfFile, header: Buffer): Segment[] {
  const [tableOffset, entrySize, count] = [header.readUInt32LE(28), header.readUInt16LE(42), header.readUInt16LE(44)];
  const headersEnd = tableOffset + count * entrySize;
  const segments: Segment[] = [];
  for (const entry of file.table(tableOffset, count, entrySize, PROGRAM_HEADER_SIZE, 'its program headers')) {
    // The physical address counts, as in QEMU: start-up code may copy data from there to its virtual address.
    const [type, offset, address, fileSize, size] = [0, 4, 12, 16, 20].map((at) => entry.readUInt32LE(at));
    if (type !== PT_LOAD || size === 0) continue;
    if (fileSize > size) throw file.refusal('is damaged: a segment is larger in the file than in memory', REPLACE);
    const bytes = file.range(offset, fileSize, 'its code and data');

    // With -Ttext=0x80000000 the linker maps the file's own headers just below the code. Nothing needs them.
    const below = Math.min(Math.max(RAM_BASE - address, 0), size);
    const onlyHeaders = offset === 0 && below <= fileSize && bytes.subarray(headersEnd, below).every((byte) => !byte);
    const skipped = onlyHeaders ? below : 0;
    if (skipped === size) continue;
    if (!inRam(address + skipped, size - skipped)) {
      const fault = `is linked outside ${RAM_RANGE}: it has ${size} bytes at ${hex(address)}`;
      throw file.refusal(fault, inRam(address) ? `Make it fit in ${RAM_SIZE >> 20} MiB.` : RELINK);
    }
    segments.push({ address: address + skipped, bytes: bytes.subarray(skipped), size: size - skipped });
  }
  if (segments.length === 0) throw file.refusal('has nothing to load', RELINK);
  return segments;
}

function readSections(file: ElfFile, header: Buffer): Section[] {
  const [tableOffset, entrySize, count] = [header.readUInt32LE(32), header.readUInt16LE(46), header.readUInt16LE(48)];
  return file.table(tableOffset, count, entrySize, SECTION_HEADER_SIZE, 'its section headers').map((entry) => {
    const [type, flags, address, offset, size, link] = [4, 8, 12, 16, 20, 24].map((at) => entry.readUInt32LE(at));
    return { type, flags, address, offset, size, link };
  });
}

function readSymbols(file: ElfFile, sections: readonly Section[]): ProgramSymbol[] {
  const table = sections.find((section) => section.type === SHT_SYMTAB);
  if (!table) return [];
  const strings: Section | undefined = sections[table.link];
  if (!strings) throw file.refusal('is damaged: its symbols have no table of names', REPLACE);
  const names = file.range(strings.offset, strings.size, 'the names of its symbols');

  const symbols: ProgramSymbol[] = [];
  const count = Math.floor(table.size / SYMBOL_SIZE);
  for (const entry of file.table(table.offset, count, SYMBOL_SIZE, SYMBOL_SIZE, 'its symbols')) {
    const [nameOffset, address, size] = [0, 4, 8].map((at) => entry.readUInt32LE(at));
    const name = names.toString('utf8', nameOffset, Math.max(names.indexOf(0, nameOffset), 0));
    const section: Section | undefined = sections[entry.readUInt16LE(14)];
    const sectionEnd = section && section.flags & SHF_ALLOC ? section.address + section.size : 0;
    // Past STT_FUNC come sections, files and thread-local offsets. `$x` and `$d` only mark code and data.
    if ((entry[12] & 0xf) > STT_FUNC || name === '' || name.startsWith('$') || !inRam(address)) continue;
    symbols.push({ name, address, size: size || Math.max(sectionEnd - address, 0) });
  }
  // Of several names for one address, the tightest comes last and so is the one that is shown.
  return symbols.sort((a, b) => a.address - b.address || b.size - a.size);
}
