/** The built-in designs that stand alone, with traffic of their own. */
export const BLOCKS = [
  'nanotrap-fifo',
  'banked-registers',
  'memo-table-g',
  'memo-table-t',
  'memo-table-l',
  'rs1',
  'rs2',
  'rs3',
  'rs4',
  'reuse-unit',
];
