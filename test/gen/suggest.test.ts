import { expect, test } from 'vitest';
import { suggest } from '../../gen/suggest.js';

test.for([
  ['widht', ['depth', 'width'], 'Did you mean width?'],
  ['rts', ['dtm', 'rst'], 'Did you mean rst?'],
  ['A', ['a', 'b'], 'Did you mean a?'],
  ['fifo', ['rs1', 'nanotrap-fifo'], 'Did you mean nanotrap-fifo?'],
  ['a', ['valid', 'go'], 'Choose from valid, go.'],
  ['xy', ['valid', 'go'], 'Choose from valid, go.'],
  ['go', [], 'There are none.'],
] as const)('%s among %j', ([name, known, cure]) => {
  expect(suggest(name, known)).toBe(cure);
});
