// Connects trace reuse: a unit for each full thread. They share the read ports of the register file.
import { has } from '../../lib/masks.js';
import { registerReads } from '../config.js';
import type { Parts } from '../parts.js';

export function connectReuse(core: Parts): void {
  const { records, reorder, commit, system } = core;
  const first = registerReads(core.params);
  core.reuse.forEach((reuse, thread) => {
    const decode = core.decode[thread];
    const commits = (): boolean => core.committer === thread;
    reuse.group.drive(decode.group);
    reuse.coming.forEach((port, i) => port.drive(decode.coming[i]));
    reuse.advance.drive(core.advances[thread]);
    reuse.goes.drive(() => core.dispatch.goes.value && records.threadOf(core.group.value[0]) === thread);
    reuse.entries.drive(core.order.entries);
    reuse.operands.drive(core.operands);
    reuse.cautious.drive(core.waitTable.waits);
    reuse.results.drive(core.results);
    reuse.squash.drive(() => core.squashOf(thread));
    reuse.waiting.drive(reorder.oldest);
    reuse.retired.drive(() => commit.retired.value.map((record) => ({ ...record, valid: record.valid && commits() })));
    reuse.serial.drive(() => system.verdict.value.valid && commits());
    reuse.committedValues.drive(() => core.registers.data.slice(first).map(({ value }) => value));
    reuse.foreignStore?.drive(
      () => has(core.loadStore.sharing!.disturbed.value, thread) || (system.sharing!.swaps.value && commits()),
    );
  });
  core.registers.reads.slice(first).forEach((port, i) =>
    port.drive(() => {
      const frame = core.frameOf(core.committer);
      return core.registerOf(frame, core.reuse[frame].committedReads.value[i]);
    }),
  );
}
