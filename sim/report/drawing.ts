// What the page's script is given to draw. Every choice is made on this side.

export interface Dataset {
  readonly label: string;
  /** Of the palette. */
  readonly colour: number;
  /** One for each label of the view; a scatter has places instead. */
  readonly data: readonly (number | null)[] | readonly { x: number; y: number; note: string }[];
}

export interface View {
  /** Shown in a menu, if a drawing has several views. */
  readonly name: string;
  readonly labels: readonly string[];
  readonly datasets: readonly Dataset[];
}

export interface Drawing {
  readonly kind: 'columns' | 'bars' | 'stack' | 'lines' | 'scatter';
  readonly title: string;
  readonly note?: string;
  readonly valueTitle: string;
  readonly labelTitle?: string;
  readonly digits: number;
  /** Where bars start, and a line is ruled: 1 for a speed-up. */
  readonly origin: number;
  readonly views: readonly View[];
}

/** The places in the palette that have a meaning. Series take the first `SERIES_COLOURS`. */
export const SERIES_COLOURS = 8;
export const GREY = 8;
