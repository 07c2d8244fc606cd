// The instructions of cooperating threads, in custom-1. A register field that one does not use must be x0.

export const CUSTOM_1 = 0x2b;
export const TEXIT = 0x0400_002b;

export const isTid = (word: number): boolean => (word & 0xffff_f07f) === 0x0000_002b;
export const isSpawn = (word: number): boolean => (word & 0xfe00_707f) === 0x0200_002b;
export const isBarrier = (word: number): boolean => (word & 0xfff0_7fff) === 0x0600_002b;
export const isSwap = (word: number): boolean => (word & 0xfe00_707f) === 0x0800_002b;
