// The other `Op` of namesakes.ts.
export enum Op {
  Go = 4,
}
