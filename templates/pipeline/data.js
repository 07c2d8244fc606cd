// What sim/pipeline/page.ts packed into the page. The scripts of this folder are joined into one, this first.
/* exported view, journeys, byId, element, number */
const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString('en-US');

/** Strings among the children become text, never markup. */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const view = JSON.parse(byId('data').textContent);

const journeys = view.rows.map(
  ([thread, code, start, spans, ending, shortcut, blame, covers, producers, details], id) => {
    const { texts } = view;
    const stages = [];
    let end = start;
    for (let i = 0; i < spans.length; i += 2) {
      stages.push({ name: texts[spans[i]], start: end, cycles: spans[i + 1] });
      end += spans[i + 1];
    }
    return {
      ...{ id, thread, label: view.code[code], start, end, stages, covers, producers },
      ...{ ending: texts[ending], shortcut: texts[shortcut], blame: texts[blame] },
      details: details.map((each) => texts[each]),
      isReused: ['trace', 'result'].includes(texts[shortcut]),
    };
  },
);
