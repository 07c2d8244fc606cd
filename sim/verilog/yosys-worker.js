// The thread that yosys.ts runs Yosys in. It is JavaScript so that it starts alike from the sources and from dist/.
import { Buffer } from 'node:buffer';
import { parentPort } from 'node:worker_threads';
import { Exit, runYosys } from '@yowasp/yosys';

/** Yosys writes a line at a time, millions of times for a large netlist. */
function collector() {
  let buffer = Buffer.allocUnsafeSlow(1 << 16);
  let length = 0;
  return {
    write(bytes) {
      if (!bytes) return;
      if (length + bytes.length > buffer.length) {
        const larger = Buffer.allocUnsafeSlow(2 * (length + bytes.length));
        buffer.copy(larger);
        buffer = larger;
      }
      buffer.set(bytes, length);
      length += bytes.length;
    },
    bytes: () => buffer.subarray(0, length),
  };
}

const loaded = runYosys();

parentPort.on('message', async ({ args, files, watched }) => {
  await loaded;
  const [stdout, stderr] = [collector(), collector()];
  const complain = (bytes) => {
    stderr.write(bytes);
    if (watched && bytes) parentPort.postMessage(Buffer.from(bytes).toString());
  };
  const reply = {};
  try {
    reply.files = await runYosys(args, files, { stdout: stdout.write, stderr: complain, decodeASCII: false });
  } catch (error) {
    reply.failure = error instanceof Exit ? `it exited with status ${error.code}` : `it crashed (${error.message})`;
  }
  parentPort.postMessage({ ...reply, stdout: stdout.bytes(), stderr: stderr.bytes() }, [stdout.bytes().buffer]);
});
