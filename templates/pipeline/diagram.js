// The rows of instructions. Only those in sight exist, so that a long window scrolls as well as a short one.
/* global view, journeys, byId, element, number */
/* exported Diagram */
class Diagram {
  static ROW = 20;
  /** Cycles that stay in sight before the first row's, and pixels after the last cycle, for a tag. */
  static LEAD = 1;
  static TAIL = 320;

  scroller = byId('diagram');
  end = journeys.reduce((last, { end }) => Math.max(last, end), view.first);
  shown = [];
  cell = 0;
  /** The row that was at the top when it was last drawn. */
  top = 0;
  chosen = undefined;

  constructor(onMove, onChoose) {
    this.onMove = onMove;
    this.scroller.addEventListener('scroll', () => this.follow());
    const choose = ({ target }) => {
      const journey = journeys[target.closest('.row')?.dataset.id];
      if (!journey || journey === this.chosen) return;
      this.chosen = journey;
      this.highlight();
      onChoose(journey);
    };
    this.scroller.addEventListener('pointermove', choose);
    this.scroller.addEventListener('click', choose);
  }

  get labelWidth() {
    return byId('ruler').firstElementChild.offsetWidth;
  }

  /** Of the row at the top. */
  get cycle() {
    return this.shown[this.top]?.start ?? view.first;
  }

  x(cycle) {
    return (cycle - view.first + Diagram.LEAD) * this.cell;
  }

  show(shown, cell) {
    const { cycle } = this;
    Object.assign(this, { shown, cell });
    const { style } = byId('sheet');
    const { clientWidth, clientHeight } = this.scroller;
    // There is room to scroll the last row into the corner.
    style.width = `${this.x(this.end) + Math.max(clientWidth, this.labelWidth + Diagram.TAIL)}px`;
    style.height = `${shown.length * Diagram.ROW + clientHeight - Diagram.ROW}px`;
    style.setProperty('--cell', `${cell}px`);
    byId('sheet').classList.toggle('dense', cell < 16);
    this.goTo(cycle);
  }

  goTo(cycle) {
    const row = this.shown.findIndex(({ start }) => start >= cycle);
    this.top = row < 0 ? Math.max(this.shown.length - 1, 0) : row;
    this.scroller.scrollTo(this.x(this.cycle - Diagram.LEAD), this.top * Diagram.ROW);
    this.draw();
  }

  /** Instructions run down a diagonal, so scrolling down also scrolls along. */
  follow() {
    const before = this.cycle;
    this.top = Math.max(Math.min(Math.round(this.scroller.scrollTop / Diagram.ROW), this.shown.length - 1), 0);
    if (this.cycle !== before) this.scroller.scrollLeft += (this.cycle - before) * this.cell;
    this.draw();
  }

  draw() {
    const { scroller, shown, top, cell } = this;
    const from = Math.max(top - 4, 0);
    const rows = shown.slice(from, top + Math.ceil(scroller.clientHeight / Diagram.ROW) + 4);
    byId('rows').replaceChildren(...rows.map((journey, i) => this.row(journey, from + i)));

    const left = view.first - Diagram.LEAD + scroller.scrollLeft / cell;
    const right = left + (scroller.clientWidth - this.labelWidth) / cell;
    const step = [5, 10, 20, 50].find((each) => each * cell >= 90);
    const ticks = [];
    for (let cycle = Math.max(Math.floor(left / step) * step, 0); cycle < right; cycle += step) {
      ticks.push(this.placed(element('span', 'tick', number(cycle)), cycle));
    }
    byId('ticks').replaceChildren(...ticks);
    this.highlight();
    this.onMove(left, right);
  }

  placed(made, cycle) {
    made.style.left = `${this.x(cycle)}px`;
    return made;
  }

  row(journey, index) {
    const { id, thread, label, stages, end, ending, shortcut, blame, covers } = journey;
    const chip = element('span', 'thread', String(thread));
    chip.style.background = `var(--thread-${thread % 8})`;
    const texts = ['address', 'place', 'text'].map((part) => element('span', part, label[part]));
    const bars = stages.map(({ name, start, cycles }) => {
      const bar = element('span', `stage ${name}`, name);
      bar.style.width = `${cycles * this.cell - 1}px`;
      return this.placed(bar, start);
    });
    const spared = shortcut === 'trace' ? covers > 0 && `trace of ${covers} reused` : view.shortcutNames[shortcut];
    const tags = element('span', 'tags');
    if (spared) tags.append(element('b', 'spared', spared));
    if (blame) tags.append(element('b', 'blame', blame));
    const row = element(
      'div',
      `row ${ending} ${shortcut === 'trace' ? 'in-trace' : ''} ${covers > 0 ? 'head' : ''}`,
      element('div', 'label', ...(view.threads.length > 0 ? [chip] : []), ...texts),
      element('div', 'lane', ...bars, this.placed(tags, end)),
    );
    row.dataset.id = id;
    row.style.top = `${(index + 1) * Diagram.ROW}px`;
    return row;
  }

  /** Marks the chosen row, and draws a line from the end of each result that it waited for. */
  highlight() {
    const { chosen } = this;
    const middle = (journey) => (this.shown.indexOf(journey) + 1.5) * Diagram.ROW;
    const at = (cycle) => this.labelWidth + this.x(cycle);
    const execution = ({ stages }) => stages.find(({ name }) => name === 'X');
    const sources = (chosen?.producers ?? []).map((id) => journeys[id]);
    for (const row of byId('rows').children) {
      row.classList.toggle('chosen', journeys[row.dataset.id] === chosen);
      row.classList.toggle('source', sources.includes(journeys[row.dataset.id]));
    }
    const lines = sources
      .filter((source) => [source, chosen].every((each) => execution(each) && this.shown.includes(each)))
      .map((source) => {
        const { start, cycles } = execution(source);
        return `M${at(start + cycles - 0.5)} ${middle(source)} L${at(execution(chosen).start + 0.5)} ${middle(chosen)}`;
      });
    byId('arrows').firstElementChild.setAttribute('d', lines.join(' '));
  }
}
