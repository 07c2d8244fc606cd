// Has Yosys's front end parse the Verilog, size its expressions, unroll its loops and resolve its hierarchy.
// No later pass is run, so nothing is optimised away, and each module is worked on once however often it is used.
import { Refusal } from '../../../rtl/hdl/errors.js';
import { replaceFinish, type Sources } from '../sources.js';
import { runYosys } from '../yosys.js';
import { extractContents, placeOf, type Contents } from './contents.js';
import { FINISH_FORMAT } from './flatten.js';
import { instantiate, type Instance } from './instance.js';
import { parseRtlil } from './rtlil.js';

export interface Elaboration {
  /** The top one first. */
  readonly instances: readonly Instance[];
  readonly contents: Contents;
}

/** Yosys only warns of a misspelt name, and makes a wire of it. That is right only if something drives the wire. */
function refuseUndeclared(instances: readonly Instance[], warnings: string, sources: Sources): void {
  for (const [, place, name] of warnings.matchAll(/^(\S+): Warning: Identifier `\\(\S+)' is implicitly declared/gm)) {
    for (const { netlist, drivers } of instances) {
      const wire = netlist.wires.get(`\\${name}`);
      if (!wire?.source.startsWith(`${place}.`) || drivers.of.has(wire)) continue;
      throw new Refusal(`${name} is not declared`, { site: sources.siteIn(wire.source) });
    }
  }
}

export async function elaborate(sources: Sources, top: string, seconds: number): Promise<Elaboration> {
  const finishing = sources.files.map(({ name, text }) => ({
    name,
    text: replaceFinish(text, `$write("${FINISH_FORMAT}")`),
  }));
  const script = [
    `read_verilog -nosynthesis -noblackbox ${sources.compiled.join(' ')}`,
    `hierarchy -check -top ${top}`,
    'write_rtlil',
  ];
  const leftToYosys = new Set<string>();
  for (;;) {
    const { files, contents } = extractContents(finishing, (place) => !leftToYosys.has(place));
    const { log, warnings } = await runYosys(script.join('; '), files, { quiet: true, seconds, sources });
    const netlists = parseRtlil(log);
    // Contents are lost if Yosys makes registers of their array. That is rare, and mended by starting again.
    const kept = new Set([...netlists.values()].flatMap(({ cells }) => cells.map(placeOf)));
    const lost = [...contents.keys()].filter((place) => !kept.has(place));
    for (const place of lost) leftToYosys.add(place);
    if (lost.length > 0) continue;
    const instances = instantiate(netlists, netlists.get(`\\${top}`)!);
    refuseUndeclared(instances, warnings, sources);
    return { instances, contents };
  }
}
