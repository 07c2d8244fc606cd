import { Module, bool, input, output, reg, struct, uint, bitsFor, wire } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { LinkResponse, Links, Transfer } from './link.js';

export interface LinkArbiterParams {
  lineBits: number;
  dataTags: number;
  /** Of the instruction cache, and the tags of each. */
  banks: number;
  bankTags: number;
}

/**
 * Joins the two first-level caches to one link. They take turns, but a write goes first, since it was reserved. The
 * instruction cache's tags follow the data cache's.
 *
 * Latency: none.
 */
export class LinkArbiter extends Module<LinkArbiterParams> {
  private readonly links = new Links(this.params.lineBits);
  private readonly banks = indices(this.params.banks);

  readonly instructionRequests = this.banks.map(() => input(this.links.Request));
  readonly dataRequest = input(this.links.Request);
  readonly ready = input(bool);
  readonly response = input(LinkResponse);

  private readonly dataHasTurn = reg(bool);

  /** The bank that has the link, if the data cache does not. */
  private readonly asking = wire(struct({ valid: bool, bank: uint(bitsFor(this.params.banks - 1)) }), () => {
    const { transfer } = this.dataRequest.value;
    const dataFirst = transfer === Transfer.Write || (transfer !== Transfer.None && this.dataHasTurn.value);
    const bank = this.instructionRequests.findIndex(({ value }) => value.transfer !== Transfer.None);
    return { valid: bank >= 0 && !dataFirst, bank: Math.max(bank, 0) };
  });

  readonly request = output(this.links.Request, () => {
    if (!this.asking.value.valid) return this.dataRequest.value;
    const bank = this.banks.length > 1 ? this.asking.value.bank : 0;
    const request = this.instructionRequests[bank].value;
    return { ...request, tag: request.tag + this.firstTag(bank) };
  });
  readonly instructionReady = this.banks.map((bank) =>
    output(bool, () => this.ready.value && this.asking.value.valid && this.asking.value.bank === bank),
  );
  readonly dataReady = output(bool, () => this.ready.value && !this.asking.value.valid);

  readonly instructionResponses = this.banks.map((bank) =>
    output(LinkResponse, () => {
      const { valid, tag } = this.response.value;
      const own = tag >= this.firstTag(bank) && tag < this.firstTag(bank + 1);
      return { valid: valid && own, tag: tag - this.firstTag(bank) };
    }),
  );
  readonly dataResponse = output(LinkResponse, () => {
    const { valid, tag } = this.response.value;
    return { valid: valid && tag < this.params.dataTags, tag };
  });

  override clock(): void {
    const { transfer } = this.request.value;
    if (transfer === Transfer.Read && this.ready.value) this.dataHasTurn.next = this.asking.value.valid;
  }

  private firstTag(bank: number): number {
    return this.params.dataTags + bank * this.params.bankTags;
  }
}
