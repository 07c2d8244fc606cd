// Identifiers. A name changes only if Verilog cannot spell it, reserves it, or has it already.

/** Of Verilog-2005 and SystemVerilog-2017, since tools read a `.v` file as either; and Icarus's and Verilator's own. */
const RESERVED = new Set(
  `accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
  binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
  constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
  else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
  endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
  export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global
  highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input
  inside instance int integer interconnect interface intersect join join_any join_none large let liblist library local
  localparam logic longint macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
  noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority process
  program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc
  randcase randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
  rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
  showcancelled signed small soft solve specify specparam static std string strong strong0 strong1 struct super supply0
  supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0
  tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use
  uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal
  xnor xor`.split(/\s+/),
);

/** `wanted` in the letters that Verilog has, and not one of its words. */
export function identifier(wanted: string): string {
  const spelt = wanted
    .normalize('NFD')
    .replace(/\p{Mark}/gu, '')
    .replace(/\W/gu, '_')
    .replace(/^(?=\d|$)/, '_');
  return RESERVED.has(spelt) ? `${spelt}_` : spelt;
}

/** The names of one module. Those inside its blocks may repeat from block to block, but hide none of the module's. */
export class Names {
  private readonly outer = new Set(['clk', 'rst']);
  private readonly inner = new Set<string>();

  has(name: string): boolean {
    return this.outer.has(name) || this.inner.has(name);
  }

  claim(wanted: string, isTaken: (name: string) => boolean = () => false): string {
    const name = unused(wanted, (each) => this.has(each) || isTaken(each));
    this.outer.add(name);
    return name;
  }

  /** The way to claim names for one block or function. */
  block(): (wanted: string) => string {
    const own = new Set<string>();
    return (wanted) => {
      const name = unused(wanted, (each) => this.outer.has(each) || own.has(each));
      own.add(name);
      this.inner.add(name);
      return name;
    };
  }
}

export function unused(wanted: string, isTaken: (name: string) => boolean): string {
  const base = identifier(wanted);
  let name = base;
  for (let n = 2; isTaken(name); n++) name = `${base.replace(/_$/, '')}_${n}`;
  return name;
}
