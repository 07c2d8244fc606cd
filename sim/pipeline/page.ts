// A view as one HTML file that needs nothing else.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../gen/paths.js';
import { render } from '../../gen/templates.js';
import { SHORTCUTS, STAGES } from './journey.js';
import { detailsOf } from './labels.js';
import type { View } from './view.js';

/** Numbers things in the order in which they first come, so that the page holds each once. */
class Pool<T> {
  private readonly numbers = new Map<T, number>();

  numberOf(item: T): number {
    if (!this.numbers.has(item)) this.numbers.set(item, this.numbers.size);
    return this.numbers.get(item)!;
  }

  toJSON(): T[] {
    return [...this.numbers.keys()];
  }
}

/** templates/pipeline/data.js unpacks this. */
function dataOf({ journeys, labels, isThreaded, ...heading }: View): object {
  const [code, texts] = [new Pool<object>(), new Pool<string>()];
  const text = (each = ''): number => texts.numberOf(each);
  const ids = new Map(journeys.map((journey, id) => [journey, id]));
  const threads: string[] = [];
  const rows = journeys.map((journey) => {
    const { thread, space, stages, end, covers, producers } = journey;
    if (isThreaded) threads[thread] ??= labels.threadName(thread, space);
    return [
      thread,
      code.numberOf(labels.of(journey)),
      journey.start,
      stages.flatMap(([stage, start], i) => [text(stage), (stages[i + 1]?.[1] ?? end) - start]),
      text(journey.ending),
      text(journey.shortcut),
      text(journey.blame),
      covers,
      producers.flatMap((each) => ids.get(each) ?? []),
      detailsOf(journey).map((detail) => text(detail)),
    ];
  });
  return { ...heading, stageNames: STAGES, shortcutNames: SHORTCUTS, threads, code, texts, rows };
}

export function writePage(view: View, write: (text: string) => void): void {
  const asset = (name: string): string => readFileSync(packagePath('templates', 'pipeline', name), 'utf8');
  write(
    render('pipeline/page.html', {
      style: asset('page.css'),
      script: ['data.js', 'overview.js', 'diagram.js', 'page.js'].map(asset).join('\n'),
      // All that comes from a program is in here, and reaches the page only as text. With no `<`, it cannot end its element.
      data: JSON.stringify(dataOf(view)).replaceAll('<', '\\u003c'),
    }),
  );
}
