import { type JsonSite, siteAt } from '../../codec/json/json-value';
import { isObject } from '../../options';
import type { Draft } from '../rewrite/draft';
import { codecOf, type StoredField } from './stored-field';

/** One place in a document that holds a field or lacks it. A field in an array of objects has several. */
export interface Slot {
  readonly document: DocumentSlots;
  readonly isEmpty: boolean;
  /** The value as a class that declares `field` reads it. Throws where such a read would. */
  read(field: StoredField): unknown;
  /** Stores a value, unless another client writes the field first. */
  write(value: unknown): void;
  remove(): void;
  /** The string that the same hash or object holds under this name. */
  beside(name: string): string | undefined;
}

type Holder = Record<string, unknown>;

function member(holder: Holder, name: string): unknown {
  return Object.hasOwn(holder, name) ? holder[name] : undefined;
}

/** A document by its stored fields, the same for both storages. Looking at a field guards nothing. */
export class DocumentSlots {
  /** The top-level properties of a JSON document that were parsed so far. */
  private readonly root = Object.create(null) as Holder;

  constructor(
    readonly draft: Draft,
    private readonly storage: 'hash' | 'json',
  ) {}

  of(field: StoredField): Slot[] {
    return this.storage === 'hash' ? [this.inHash(field)] : this.inJson(field);
  }

  private inHash(field: StoredField): Slot {
    const bytes = this.draft.peek(field.name);
    return {
      document: this,
      isEmpty: bytes === undefined,
      read: (as) => codecOf(as).fromHash(bytes!),
      write: (value) => this.draft.set(field.name, codecOf(field).toHash(value)),
      remove: () => this.draft.remove(field.name),
      beside: (name) => this.draft.peek(name)?.toString(),
    };
  }

  private top(name: string): unknown {
    const bytes = name in this.root ? undefined : this.draft.peek(name);
    if (bytes) this.root[name] = JSON.parse(bytes.toString());
    return this.root[name];
  }

  private inJson(field: StoredField): Slot[] {
    const { name, within = [] } = field;
    const top = within[0] ?? name;
    this.top(top);
    let holders: [Holder, JsonSite][] = [[this.root, { path: '$', steps: [] }]];
    for (const step of within) {
      holders = holders.flatMap(([holder, outer]) => {
        const [value, site] = [member(holder, step), siteAt(outer, step)];
        const items = Array.isArray(value)
          ? value.map((item, i) => [item, siteAt(site, i)])
          : [[value, site]];
        return items.filter((item): item is [Holder, JsonSite] => isObject(item[0]));
      });
    }
    return holders.map(([holder, site]) => {
      const stored = member(holder, name);
      return {
        document: this,
        // Other tools store absence as null.
        isEmpty: stored === undefined || (stored === null && (field.kind !== 'stored' || !!field.raw)),
        read: (as) => codecOf(as).fromJson(isBoolText(as, stored) ? stored === 'true' : stored),
        write: (value) => {
          holder[name] = this.writeJson(field, value, top, siteAt({ path: site.path, steps: [] }, name));
        },
        remove: () => {
          holder[name] = undefined;
          this.draft.send(top, [['JSON.DEL', this.draft.key, siteAt(site, name).path]]);
        },
        beside: (other) => {
          const value = holder === this.root ? this.top(other) : member(holder, other);
          return typeof value === 'string' ? value : undefined;
        },
      };
    });
  }

  /** Writes at the field's own path, so that what stands beside it in a nested object is not written again. */
  private writeJson(field: StoredField, value: unknown, top: string, site: JsonSite): unknown {
    const { key } = this.draft;
    const text = isBoolText(field, value) ? JSON.stringify(value) : codecOf(field).toJson(value, site);
    const steps = site.steps.map(([command, ...rest]) => [command, key, ...rest]);
    this.draft.send(top, [['JSON.SET', key, site.path, text], ...steps]);
    return JSON.parse(text);
  }
}

/** Inside an array of objects a boolean is stored as a string. */
export function isBoolText({ kind, within }: StoredField, value: unknown): boolean {
  return kind === 'bool' && !!within && (value === 'true' || value === 'false');
}
