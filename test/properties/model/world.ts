import { release } from '../../migration/support/releases';
import { embed, releasesOf, vectorOf } from './releases';

export const IDS = ['a', 'b', 'c:1', 'd e'];
/** Seconds that outlast any run. */
export const LONG = 5000;

/** Where the service works in a scope, this entity lies outside it. */
export const OUTSIDER = { id: 'z', tenant: 'theirs', kind: 'tool', price: 3, body: 'fox', title: 'wren' };

const without = (values, isDropped) =>
  Object.fromEntries(Object.entries(values).filter((entry) => !isDropped(...entry)));

/** A service on a server, and the plain map that says what the server must hold. */
export class World {
  /** By id: the entity's values, and whether it has an expiry, and its hidden field. */
  readonly model = new Map();
  generation = -1;
  #numbers = 0;
  release;
  repository;
  unscoped;
  entity;
  /** The repository of the release before, which runs on during a deployment. */
  previous;
  db;
  readonly releases;

  constructor(
    readonly box,
    readonly storage,
    readonly family,
    readonly mixesUpDeadlines,
  ) {
    this.releases = releasesOf(family);
  }

  async deploy() {
    const next = this.releases[this.generation + 1];
    if (!next) return;
    const { db, rows, entity } = release(this.box, next.shape, this.storage, { embed });
    await db.synchronize();
    const { scope } = this.family;
    if (scope && !this.release) await rows.save(OUTSIDER);
    this.previous = this.release && { release: this.release, repository: this.repository };
    Object.assign(this, {
      db,
      entity,
      repository: scope ? rows.scope(scope) : rows,
      unscoped: rows,
      release: next,
      generation: this.generation + 1,
    });
    for (const entry of this.model.values()) entry.values = this.completed(entry.values);
  }

  /** One that this world has not given before. */
  nextNumber() {
    return ++this.#numbers;
  }

  /** The values that the release has fields for. */
  known(values, { fields } = this.release) {
    return without(values, (name) => name !== 'id' && !fields.includes(name));
  }

  /** With the defaults and the vectors that the values lack. */
  completed(values) {
    const { defaults, sources } = this.release;
    const vectors = Object.entries(sources).flatMap(([vector, text]) =>
      values[text] === undefined ? [] : [[vector, vectorOf(values[text])]],
    );
    return { ...defaults, ...Object.fromEntries(vectors), ...values, ...this.family.derived?.(values) };
  }

  /** What a write of the whole entity must carry to be let in. */
  versionOf(id) {
    return this.known({ version: this.model.get(id)?.values.version });
  }

  /** Tells the model that the entity was replaced. */
  replaced(id, values, ttl?) {
    const old = this.model.get(id);
    const version = this.known({ version: (old?.values.version ?? 0) + 1 });
    const present = without(
      { ...values, ...version, id },
      (_, value) => value === null || value === undefined,
    );
    const expires = ttl === undefined ? (old?.expires ?? false) : ttl !== null;
    this.model.set(id, { values: this.completed(present), expires, secret: old?.secret });
  }

  /** Tells the model that some fields changed. A vector follows its text, unless the patch has its own. */
  patched(id, patch, ttl?, always = false) {
    const { values } = this.model.get(id);
    const kept = without(values, (name) => {
      const text = this.release.sources[name];
      return text in patch && (always || (patch[text] ?? undefined) !== values[text]);
    });
    this.replaced(id, { ...kept, ...patch }, ttl);
  }

  /** The stored vectors that an upsert of these values keeps, as their texts are the same. */
  keptVectors(id, values) {
    const stored = this.model.get(id)?.values ?? {};
    const { sources } = this.release;
    return without(stored, (name) => !(name in sources) || stored[sources[name]] !== values[sources[name]]);
  }

  /** Search 8.0.2 may give an entity the deadline of any that was saved later, so the long-lived go last. */
  async afterShortDeadline() {
    if (!this.mixesUpDeadlines) return;
    for (const [id, { expires }] of this.model) if (expires) await this.repository.expire(id, LONG);
  }
}
