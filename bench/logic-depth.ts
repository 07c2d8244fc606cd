// `npm run study -- --depth`: the size and depth of the reuse tests, beside an ALU's, in four-input look-up tables.
import { construct, emitVerilog, loadDesign, translate } from '../gen/index.js';
import { packagePath } from '../gen/paths.js';
import { coreParams, type CoreChoice } from '../sim/core/configurations.js';
import { runYosys } from '../sim/verilog/yosys.js';

const GROUP_TEST = 'reuse/instructions/group-test.ts';

const BLOCKS: Record<string, readonly [file: string, core: CoreChoice]> = {
  'An ALU': ['core/back/alu.ts', {}],
  'The trivial test at issue': ['reuse/instructions/mul-div-reuse.ts', { with: ['trivial'] }],
  'One hashed test': ['reuse/instructions/hashed-test.ts', { with: ['erc'] }],
  'The test of erb, two slots': [GROUP_TEST, { with: ['erb'] }],
  'The test of rcb, two slots': [GROUP_TEST, { with: ['rcb'] }],
  'The test of rcb, four slots': [GROUP_TEST, { core: 'wide', with: ['rcb'] }],
  'The same without chaining': [GROUP_TEST, { core: 'wide', with: ['rcb'], set: ['reuseBuffer.chaining=false'] }],
};

/** Each block is mapped alone and without carry chains, so the figures compare blocks and do not give a clock. */
export async function printLogicDepth(): Promise<void> {
  console.log('| Block | LUTs | Levels |\n| --- | --: | --: |');
  for (const [name, [file, core]] of Object.entries(BLOCKS)) {
    const { moduleClass } = loadDesign(packagePath('rtl', file));
    const { files } = emitVerilog(translate(construct(moduleClass, coreParams(core))));
    const sources = files.map((each) => each.name).filter((each) => each.endsWith('.v'));
    const script = `read_verilog ${sources.join(' ')}; synth -flatten -top ${moduleClass.name} -lut 4; ltp -noff`;
    const { log } = await runYosys(script, files);
    const last = (pattern: RegExp): string | undefined => [...log.matchAll(pattern)].at(-1)?.[1];
    console.log(`| ${name} | ${last(/\$lut +(\d+)/g)} | ${last(/\(length=(\d+)\)/g)} |`);
  }
}
