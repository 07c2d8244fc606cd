// Renders the Handlebars files in templates/. They format; every decision is made before they are called.
import { readFileSync } from 'node:fs';
import Handlebars from 'handlebars';
import { packagePath } from './paths.js';

const compiled = new Map<string, Handlebars.TemplateDelegate<object>>();

function template(name: string): Handlebars.TemplateDelegate<object> {
  let found = compiled.get(name);
  if (!found) {
    const text = readFileSync(packagePath('templates', `${name}.hbs`), 'utf8').replaceAll('\r\n', '\n');
    found = Handlebars.compile(text, { noEscape: true, strict: true });
    compiled.set(name, found);
  }
  return found;
}

/** `name` is a path below templates/ without `.hbs`, and so is each of the `partials` that it includes. */
export function render(name: string, view: object, partials: readonly string[] = []): string {
  return template(name)(view, { partials: Object.fromEntries(partials.map((each) => [each, template(each)])) });
}
