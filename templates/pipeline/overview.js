// The strip above the diagram: what became of the instructions fetched in each part of the window.
/* global view, byId */
/* exported Overview */
class Overview {
  static BAR = 4;
  canvas = byId('overview');
  cycles = Math.max(view.last - view.first + 1, 1);
  bars = [];

  constructor(goTo) {
    const follow = ({ buttons, offsetX }) => {
      if (buttons === 1) goTo(view.first + Math.round((offsetX / this.canvas.clientWidth) * this.cycles));
    };
    this.canvas.addEventListener('pointerdown', follow);
    this.canvas.addEventListener('pointermove', follow);
  }

  count(shown) {
    // Bars of unequal spans would show a pattern that the run does not have.
    this.span = Math.ceil(this.cycles / Math.max(this.canvas.clientWidth / Overview.BAR, 1));
    this.bars = Array.from({ length: Math.ceil(this.cycles / this.span) }, () => ({ executed: 0, reused: 0, lost: 0 }));
    for (const { start, ending, isReused } of shown) {
      const bar = this.bars[Math.floor((start - view.first) / this.span)];
      bar[ending === 'squashed' ? 'lost' : isReused ? 'reused' : 'executed']++;
    }
  }

  /** Marks the cycles from `first` to `last`. */
  draw(first, last) {
    const { canvas, bars } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext('2d');
    pen.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(`--${name}`);
    const tallest = Math.max(1, ...bars.map(({ executed, reused, lost }) => executed + reused + lost));
    const perCycle = width / this.cycles;
    bars.forEach((bar, i) => {
      let top = height;
      for (const [kind, count] of Object.entries(bar)) {
        const size = (count / tallest) * (height - 4);
        pen.fillStyle = colour(kind);
        pen.fillRect(i * this.span * perCycle, (top -= size), this.span * perCycle - 1, size);
      }
    });
    pen.strokeStyle = colour('ink');
    pen.lineWidth = 1.5;
    pen.strokeRect((first - view.first) * perCycle, 1, Math.max((last - first) * perCycle, 2), height - 2);
  }
}
