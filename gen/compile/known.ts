// A set of facts that hold on the path being followed, and are forgotten where it joins others.

export class Known<T> {
  private readonly facts = new Set<T>();
  private readonly trail: T[] = [];

  get mark(): number {
    return this.trail.length;
  }

  has(fact: T): boolean {
    return this.facts.has(fact);
  }

  /** False if it was known already. */
  learn(fact: T): boolean {
    if (this.facts.has(fact)) return false;
    this.facts.add(fact);
    this.trail.push(fact);
    return true;
  }

  forget(mark: number): void {
    while (this.trail.length > mark) this.facts.delete(this.trail.pop()!);
  }

  /** Follows a path that may not be taken. */
  aside<R>(follow: () => R): R {
    const { mark } = this;
    const result = follow();
    this.forget(mark);
    return result;
  }

  /** Follows the items of a block. What is learnt from the first that may leave it does not hold after it. */
  through<I>(items: readonly I[], follow: (item: I) => void, mayHaveLeft: () => boolean): void {
    let certain: number | undefined;
    for (const item of items) {
      const { mark } = this;
      follow(item);
      if (mayHaveLeft()) certain ??= mark;
    }
    this.forget(certain ?? this.mark);
  }
}
