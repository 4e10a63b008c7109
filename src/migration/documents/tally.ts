import type { Absent } from '../../indexes/compare/absent-documents';

const EXAMPLES = 5;

/** Counts documents by what was found in them. A document that is tried again within a batch counts once. */
export class Tally<Subject> {
  readonly totals = new Map<Subject, Absent>();
  private readonly batch = new Map<string, Subject[]>();

  note(key: string, subjects: Subject[]): void {
    this.batch.set(key, subjects);
  }

  endBatch(): void {
    for (const [key, subjects] of this.batch) {
      for (const subject of subjects) {
        const { count = 0, examples = [] } = this.totals.get(subject) ?? {};
        this.totals.set(subject, { count: count + 1, examples: [...examples, key].slice(0, EXAMPLES) });
      }
    }
    this.batch.clear();
  }
}
