// The heading, the controls and the details of an instruction.
/* global view, journeys, byId, element, number, Diagram, Overview */
function showHeading() {
  document.title = `${view.title}: pipeline`;
  byId('title').textContent = view.title;
  byId('subtitle').textContent = view.subtitle;
  const used = new Set(journeys.flatMap(({ stages }) => stages.map(({ name }) => name)));
  for (const [name, meaning] of Object.entries(view.stageNames)) {
    if (used.has(name)) byId('legend').append(element('li', '', element('span', `stage ${name}`, name), meaning));
  }
  view.threads.forEach((name, thread) => name && byId('thread').add(new Option(name, thread)));
  byId('thread').hidden = view.threads.length === 0;
  Object.assign(byId('cycle'), { min: view.first, max: view.last });
  byId('details').textContent =
    journeys.length > 0
      ? 'Point at an instruction for its details, and the results that it waited for.'
      : 'Nothing was fetched in these cycles.';
}

function showFigures(own) {
  const retired = own.filter(({ ending }) => ending === 'retired');
  const reused = retired.filter(({ isReused }) => isReused).length;
  const figures = [
    ['', 'Cycles', view.last < view.first ? 'none' : `${number(view.first)}–${number(view.last)}`],
    ['executed', 'Retired', number(retired.length)],
    ...(reused > 0 ? [['reused', 'Of those, reused', number(reused)]] : []),
    ['lost', 'Squashed', number(own.filter(({ ending }) => ending === 'squashed').length)],
  ];
  byId('figures').replaceChildren(
    ...figures.map(([kind, name, value]) => element('div', kind, element('dt', '', name), element('dd', '', value))),
  );
}

function showDetails({ thread, label, stages, start, end, ending, shortcut, blame, details }) {
  const outcome = `${ending} in cycle ${number(end - 1)}`;
  const facts = [
    view.threads[thread],
    `Fetched in cycle ${number(start)}, ${outcome}`,
    view.shortcutNames[shortcut],
    blame,
  ];
  const times = stages.map(({ name, cycles }) => `${view.stageNames[name]} ${number(cycles)}`);
  byId('details').replaceChildren(
    element('div', '', element('code', '', `${label.address} ${label.place}  ${label.text}`), times.join(' › ')),
    element('div', '', [...facts, ...details].filter(Boolean).join(' · ')),
  );
}

const overview = new Overview((cycle) => diagram.goTo(cycle));
const diagram = new Diagram((first, last) => {
  overview.draw(first, last);
  if (document.activeElement !== byId('cycle')) byId('cycle').value = diagram.cycle;
}, showDetails);

function refresh() {
  const { value: thread } = byId('thread');
  const own = thread === '' ? journeys : journeys.filter((journey) => journey.thread === Number(thread));
  const shown = byId('squashed').checked ? own : own.filter(({ ending }) => ending !== 'squashed');
  showFigures(own);
  overview.count(shown);
  diagram.show(shown, byId('zoom').valueAsNumber);
}

showHeading();
refresh();
for (const id of ['thread', 'squashed', 'zoom']) byId(id).addEventListener('input', refresh);
byId('cycle').addEventListener('change', () => diagram.goTo(Number(byId('cycle').value)));
addEventListener('resize', refresh);
