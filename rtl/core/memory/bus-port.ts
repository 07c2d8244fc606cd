import { Module, bool, enumOf, input, output, reg, struct, uint, wire } from '../../hdl/index.js';
import { LinkResponse, Links, Transfer, addressOf } from './link.js';
import { BusCommand, BusRequest, BusResponse, BusTag, DeviceRequest, DeviceResponse, Line } from './ports.js';

/** The caches have the tags below it. */
export const DEVICE_TAG = 2 ** BusTag.width - 1;

/**
 * Puts the last level's requests and the device accesses on the bus.
 *
 * Latency: a register each way. A request stays on the bus until it is taken.
 */
export class BusPort extends Module<{ lineBits: number }> {
  private readonly links = new Links(this.params.lineBits);
  readonly offer = input(this.links.Request);
  readonly offerLine = input(Line);
  readonly device = input(DeviceRequest);
  readonly busReady = input(bool);
  readonly busResponse = input(BusResponse);

  private readonly outgoing = reg(
    struct({ valid: bool, command: enumOf(BusCommand), tag: BusTag, address: uint(32), size: uint(2) }),
  );
  private readonly outgoingLine = reg(Line, undefined, { reset: false });
  private readonly incoming = reg(struct({ line: bool, device: bool, tag: BusTag, fault: bool }));
  private readonly incomingLine = reg(Line, undefined, { reset: false });
  private readonly deviceSent = reg(bool);

  private readonly vacant = wire(bool, () => !this.outgoing.value.valid || this.busReady.value);
  /** A device goes ahead of all but a write, which may have been reserved. */
  private readonly forDevice = wire(
    bool,
    () => this.device.value.valid && !this.deviceSent.value && this.offer.value.transfer !== Transfer.Write,
  );

  /** The offer is taken. */
  readonly accepting = output(bool, () => this.vacant.value && !this.forDevice.value);
  readonly answer = output(LinkResponse, () => ({ valid: this.incoming.value.line, tag: this.incoming.value.tag }));
  readonly answerLine = output(Line, () => this.incomingLine.value);
  readonly deviceResponse = output(DeviceResponse, () => {
    const { device, fault } = this.incoming.value;
    return { valid: device, fault, data: this.incomingLine.value[0] };
  });
  readonly busRequest = output(BusRequest, () => ({ ...this.outgoing.value, data: this.outgoingLine.value }));

  override clock(): void {
    if (this.vacant.value) this.send();
    if (this.incoming.value.device) this.deviceSent.next = false;

    const { valid, tag, fault, data } = this.busResponse.value;
    this.incoming.next = { line: valid && tag !== DEVICE_TAG, device: valid && tag === DEVICE_TAG, tag, fault };
    if (valid) this.incomingLine.next = data;
  }

  private send(): void {
    const { transfer, tag, line } = this.offer.value;
    const writes = transfer === Transfer.Write;
    if (this.forDevice.value) {
      const { store, address, size, data } = this.device.value;
      const command = store ? BusCommand.Store : BusCommand.Load;
      this.outgoing.next = { valid: true, command, tag: DEVICE_TAG, address, size };
      this.outgoingLine.next[0] = data;
      this.deviceSent.next = true;
    } else if (writes || transfer === Transfer.Read) {
      const command = writes ? BusCommand.WriteLine : BusCommand.ReadLine;
      this.outgoing.next = { valid: true, command, tag, address: addressOf(line), size: 0 };
      if (writes) this.outgoingLine.next = this.offerLine.value;
    } else {
      this.outgoing.next.valid = false;
    }
  }
}
