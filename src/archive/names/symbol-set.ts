import { type Hasher, highHalf, lowHalf, type Sym } from "../symbol.js";

/** A set of symbols in typed arrays, which a hash can be tested against without making a BigInt. */
export class SymbolSet {
  private readonly halves: Int32Array;
  private readonly taken: Uint8Array;
  private readonly shift: number;

  constructor(capacity: number) {
    const bits = Math.ceil(Math.log2(2 * capacity + 2));
    this.shift = 32 - bits;
    this.taken = new Uint8Array(2 ** bits);
    this.halves = new Int32Array(2 * this.taken.length);
  }

  add(symbol: Sym): void {
    this.addHalves(highHalf(symbol), lowHalf(symbol));
  }

  addHalves(high: number, low: number): void {
    const slot = this.slotOf(high, low);
    this.taken[slot] = 1;
    this.halves[2 * slot] = high;
    this.halves[2 * slot + 1] = low;
  }

  has({ high, low }: Hasher): boolean {
    return this.taken[this.slotOf(high, low)] === 1;
  }

  private slotOf(high: number, low: number): number {
    let slot = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> this.shift;
    while (this.taken[slot] && (this.halves[2 * slot] !== high || this.halves[2 * slot + 1] !== low)) {
      slot = (slot + 1) & (this.taken.length - 1);
    }
    return slot;
  }
}
