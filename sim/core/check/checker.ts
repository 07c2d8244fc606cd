// The lock-step check of a whole core: it hands each thing that the core shows to the model of the thread concerned.
import type { CoreParams } from '../../../rtl/core/config.js';
import { Platform } from '../../riscv/platform.js';
import type { DeviceAccess } from '../bus.js';
import type { Assistance } from '../handlers.js';
import type { Assisted, Retired, Stored } from '../ports.js';
import { AssistCheck } from './assist-check.js';
import { Witness } from './divergence.js';
import { LockStep } from './lock-step.js';
import { ThreadsCheck } from './threads-check.js';

export class Checker {
  /** By context. Program n starts in context n. */
  readonly threads: LockStep[];
  private readonly assist: AssistCheck | undefined;
  private readonly smt: ThreadsCheck | undefined;

  /** `outsides` are the platforms that the programs run on. The model has its own. */
  constructor(outsides: readonly Platform[], params: CoreParams, assistance: Assistance) {
    const [outside] = outsides;
    this.assist = params.assist && new AssistCheck(outside, params.assist, assistance);
    this.smt = params.smt && new ThreadsCheck(outsides, params.smt.threads);
    this.threads = this.smt?.threads ?? [
      this.assist?.main ?? new LockStep(new Witness(outside), new Platform(outside.program)),
    ];
  }

  /** Ahead of the same cycle's retirements. */
  assisted(port: Assisted): void {
    this.assist!.observe(port);
  }

  retired(record: Retired): void {
    const threaded = this.assist ?? this.smt;
    if (threaded) threaded.retired(record);
    else this.threads[0].retired(record);
  }

  stored(store: Stored): void {
    (this.assist ?? this.smt ?? this.threads[0]).stored(store);
  }

  accessed(access: DeviceAccess, thread: number): void {
    this.threads[thread].accessed(access);
  }
}
