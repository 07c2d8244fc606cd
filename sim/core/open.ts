// A core by the name of its configuration, ready to run programs.
import type { CoreParams } from '../../rtl/core/config.js';
import type { Module } from '../../rtl/hdl/module.js';
import { openDesign } from '../designs.js';
import type { ModelEngine } from '../run/model.js';
import type { CoreChoice } from './configurations.js';

export interface CoreOptions extends CoreChoice {
  /** The engine that it is to run in; `compiled` by default, which keeps its work in the cache. */
  readonly engine?: ModelEngine;
}

export async function openCore({ engine = 'compiled', ...options }: CoreOptions = {}): Promise<Module<CoreParams>> {
  const { top } = await openDesign('core', { ...options, compile: engine === 'compiled' ? {} : undefined });
  return top as Module<CoreParams>;
}
