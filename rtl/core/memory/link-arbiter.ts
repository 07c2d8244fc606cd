import { Module, bool, input, output, reg, wire } from '../../hdl/index.js';
import { LinkRequest, LinkResponse, Transfer } from './link.js';

/**
 * Joins the two first-level caches to one link. They take turns, but a write goes first, since it was reserved. The
 * instruction cache's tags follow the data cache's.
 *
 * Latency: none.
 */
export class LinkArbiter extends Module<{ dataTags: number }> {
  static readonly defaults = { dataTags: 2 };

  readonly instructionRequest = input(LinkRequest);
  readonly dataRequest = input(LinkRequest);
  readonly ready = input(bool);
  readonly response = input(LinkResponse);

  private readonly dataHasTurn = reg(bool);

  private readonly forInstructions = wire(bool, () => {
    const { transfer } = this.dataRequest.value;
    const dataFirst = transfer === Transfer.Write || (transfer !== Transfer.None && this.dataHasTurn.value);
    return this.instructionRequest.value.transfer !== Transfer.None && !dataFirst;
  });

  readonly request = output(LinkRequest, () => {
    if (!this.forInstructions.value) return this.dataRequest.value;
    const request = this.instructionRequest.value;
    return { ...request, tag: request.tag + this.params.dataTags };
  });
  readonly instructionReady = output(bool, () => this.ready.value && this.forInstructions.value);
  readonly dataReady = output(bool, () => this.ready.value && !this.forInstructions.value);

  readonly instructionResponse = output(LinkResponse, () => {
    const { valid, tag } = this.response.value;
    return { valid: valid && tag >= this.params.dataTags, tag: tag - this.params.dataTags };
  });
  readonly dataResponse = output(LinkResponse, () => {
    const { valid, tag } = this.response.value;
    return { valid: valid && tag < this.params.dataTags, tag };
  });

  override clock(): void {
    const { transfer } = this.request.value;
    if (transfer === Transfer.Read && this.ready.value) this.dataHasTurn.next = this.forInstructions.value;
  }
}
