/* global Chart, document, getComputedStyle, matchMedia */
// Hands each figure's drawing to Chart.js. sim/report/drawing.ts says what a drawing holds.

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const SHAPES = ['circle', 'triangle', 'rect'];
const TYPES = { columns: 'bar', bars: 'bar', stack: 'bar', lines: 'line', scatter: 'scatter' };

function datasetsOf({ kind, origin }, view) {
  const palette = token('--palette').split(/\s+/);
  // Points that share a colour differ in shape.
  const shapeOf = (colour, i) => SHAPES[view.datasets.slice(0, i).filter((each) => each.colour === colour).length % 3];
  return view.datasets.map(({ label, colour, data }, i) => ({
    label,
    data,
    backgroundColor: palette[colour],
    borderColor: palette[colour],
    ...(kind === 'lines' && { borderWidth: 2, pointRadius: 4, spanGaps: true }),
    ...(kind === 'scatter' && { pointRadius: 6, pointHoverRadius: 8, pointStyle: shapeOf(colour, i) }),
    ...((kind === 'columns' || kind === 'bars') && { base: origin, borderRadius: 2, maxBarThickness: 36 }),
  }));
}

/** Writes each bar's value beyond its end. */
function valuesBeside({ digits }) {
  const afterDatasetsDraw = (chart) => {
    Object.assign(chart.ctx, { fillStyle: token('--ink'), textAlign: 'left', textBaseline: 'middle' });
    chart.data.datasets.forEach(({ data }, i) => {
      if (!chart.isDatasetVisible(i)) return;
      chart.getDatasetMeta(i).data.forEach(({ x, y, base }, j) => {
        if (data[j] !== null) chart.ctx.fillText(data[j].toFixed(digits), Math.max(x, base) + 6, y);
      });
    });
  };
  return { id: 'values', afterDatasetsDraw };
}

function configOf(drawing, view) {
  const { kind, origin, digits } = drawing;
  const lies = kind === 'bars' || kind === 'stack';
  const stacked = kind === 'stack';
  const [along, across] = lies ? ['x', 'y'] : ['y', 'x'];
  const titled = (text) => ({ display: Boolean(text), text });
  const values = {
    stacked,
    beginAtZero: false,
    suggestedMin: origin,
    suggestedMax: origin,
    title: titled(drawing.valueTitle),
    border: { display: false },
    grid: { color: ({ tick }) => token(tick?.value === origin ? '--faint' : '--rule') },
  };
  const labels =
    kind === 'scatter'
      ? { title: titled(view.name), grace: '8%' }
      : {
          stacked,
          title: titled(drawing.labelTitle),
          grid: { display: false },
          ticks: { autoSkip: false },
          offset: true,
        };
  const tip = ({ dataset, parsed, raw }) =>
    `${dataset.label}: ${parsed[along].toFixed(digits)}${raw.note ? ` (${raw.note})` : ''}`;
  return {
    type: TYPES[kind],
    data: { labels: view.labels, datasets: datasetsOf(drawing, view) },
    plugins: kind === 'bars' ? [valuesBeside(drawing)] : [],
    options: {
      animation: false,
      layout: { padding: { right: kind === 'bars' ? 48 : 0 } },
      maintainAspectRatio: false,
      locale: 'en-US',
      indexAxis: across,
      interaction: kind === 'scatter' ? { mode: 'nearest' } : { mode: 'index', axis: across, intersect: false },
      scales: { [along]: kind === 'scatter' ? { ...values, grace: '8%' } : values, [across]: { ...labels, border: { display: false } } },
      plugins: {
        legend: {
          display: kind !== 'bars' || view.datasets.length > 1,
          align: 'start',
          labels: { boxWidth: 11, boxHeight: 11, usePointStyle: kind === 'scatter' },
        },
        tooltip: { filter: ({ raw }) => raw !== null, callbacks: { label: tip } },
      },
    },
  };
}

function draw(figure) {
  const drawing = JSON.parse(figure.dataset.drawing);
  const canvas = figure.querySelector('canvas');
  Chart.defaults.color = token('--faint');
  Chart.defaults.borderColor = token('--rule');
  Chart.defaults.font.family = getComputedStyle(figure).fontFamily;
  Chart.getChart(canvas)?.destroy();
  new Chart(canvas, configOf(drawing, drawing.views[figure.querySelector('select')?.selectedIndex ?? 0]));
}

for (const figure of document.querySelectorAll('figure')) {
  draw(figure);
  figure.addEventListener('change', () => draw(figure));
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => draw(figure));
}
