// A view as a Kanata log, version 4, which the Konata viewer opens.
import { SHORTCUTS, type Journey } from './journey.js';
import { detailsOf } from './labels.js';
import type { View } from './view.js';

/** A tab or a line break would end the field, and Konata reads `\n` as a line break. */
const field = (text: string): string => text.replace(/\p{Cc}|\p{Zl}|\p{Zp}/gu, ' ').replaceAll('\\', '/');

function labelsOf(journey: Journey, { labels, isThreaded }: View): [name: string, details: string] {
  const { address, place, text } = labels.of(journey);
  const { thread, space, shortcut, covers, blame } = journey;
  const tags = [covers > 0 ? `trace of ${covers} reused` : shortcut && SHORTCUTS[shortcut], blame]
    .filter(Boolean)
    .map((tag) => ` [${tag}]`);
  const details = [isThreaded ? labels.threadName(thread, space) : '', place, ...detailsOf(journey)];
  return [field(`${address}: ${text}${tags.join('')}`), details.filter(Boolean).map(field).join('\\n')];
}

export function writeKanata(view: View, write: (text: string) => void): void {
  const { journeys, first } = view;
  const line = (...fields: (string | number)[]): void => write(`${fields.join('\t')}\n`);
  const ids = new Map(journeys.map((journey, id) => [journey, id]));
  /** Time runs one way in a log, so each instruction waits here for the cycle of its next event. */
  const due = new Map<number, Journey[]>();
  const wait = (journey: Journey, cycle: number): void =>
    void (due.get(cycle) ?? due.set(cycle, []).get(cycle)!).push(journey);
  for (const journey of journeys) wait(journey, journey.start);

  line('Kanata', '0004');
  line('C=', first);
  let retired = 0;
  for (let cycle = first, last = first; due.size > 0; cycle++) {
    const now = due.get(cycle);
    if (!now) continue;
    due.delete(cycle);
    if (cycle > last) line('C', cycle - last);
    last = cycle;
    for (const journey of now.sort((a, b) => ids.get(a)! - ids.get(b)!)) {
      const { stages, end, ending, thread, producers } = journey;
      const id = ids.get(journey)!;
      const index = cycle === end ? stages.length : stages.findIndex(([, start]) => start === cycle);
      if (index === 0) {
        line('I', id, id, thread);
        labelsOf(journey, view).forEach((text, type) => text && line('L', id, type, text));
      } else line('E', id, 0, stages[index - 1][0]);
      if (cycle === end) {
        line('R', id, ending === 'retired' ? retired++ : retired, Number(ending !== 'retired'));
        continue;
      }
      line('S', id, 0, stages[index][0]);
      if (stages[index][0] === 'Is') for (const each of producers) if (ids.has(each)) line('W', id, ids.get(each)!, 0);
      wait(journey, stages[index + 1]?.[1] ?? end);
    }
  }
}
