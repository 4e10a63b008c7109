import { type Bytes, compareBytes } from '../bytes';
import { firstWhere } from '../sorted';
import { Term } from './document';

const REMEMBERED_SCANS = 64;

/** The terms of an index's text, or of one tag field. They are put in order only when a query needs that. */
export class Dictionary {
  private readonly terms = new Map<Bytes, Term>();
  private ordered: Term[] = [];
  private inOrder = true;
  /** So that the pages of one query do not each scan every term. */
  private readonly scans = new Map<string, Term[]>();

  get size(): number {
    return this.terms.size;
  }

  find(text: Bytes): Term | undefined {
    return this.terms.get(text);
  }

  findOrAdd(text: Bytes): Term {
    let term = this.terms.get(text);
    if (!term) {
      this.terms.set(text, (term = new Term(text, this)));
      if (this.ordered.length > 2 * this.size) this.ordered = this.ordered.filter((old) => this.holds(old));
      this.ordered.push(term);
      this.inOrder = false;
    }
    return term;
  }

  forget(term: Term): void {
    this.terms.delete(term.text);
  }

  *startingWith(prefix: Bytes): Generator<Term> {
    const ordered = this.sorted();
    for (
      let at = firstWhere(ordered, ({ text }) => text >= prefix);
      ordered[at]?.text.startsWith(prefix);
      at++
    ) {
      if (this.holds(ordered[at]!)) yield ordered[at]!;
    }
  }

  /** The terms that pass `test`, in order. Calls with one `label` must have the same test. */
  scan(label: string, test: (text: Bytes) => boolean): Term[] {
    const ordered = this.sorted();
    const found = this.scans.get(label) ?? ordered.filter(({ text }) => test(text));
    if (this.scans.size > REMEMBERED_SCANS) this.scans.clear();
    this.scans.set(label, found);
    return found.filter((term) => this.holds(term));
  }

  private holds(term: Term): boolean {
    return term.size > 0;
  }

  private sorted(): Term[] {
    if (!this.inOrder) {
      this.ordered.sort((a, b) => compareBytes(a.text, b.text));
      this.scans.clear();
      this.inOrder = true;
    }
    return this.ordered;
  }
}
