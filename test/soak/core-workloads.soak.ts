import { describe, test } from 'vitest';
import { listWorkloads } from '../../sim/riscv/index.js';
import { NAMED } from '../core/streams.js';
import { expectSameAsModel } from '../core/workloads.js';

describe.each(Object.keys(NAMED))('%s', (core) => {
  test.each(listWorkloads().map(({ name }) => name))('%s passes the check', (name) => expectSameAsModel(name, core));
});
