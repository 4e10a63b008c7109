import { isDeepStrictEqual } from 'node:util';
import { requireEngine } from '../connection/server/facts';
import { ConnectionError, QueryError, ServerError } from '../errors';
import { isCopy } from '../schema/copies';
import type { DeclaredIndex } from '../schema/index-definition';
import { declaredIndex, type IndexSource, type ServingIndex } from '../schema/serving-index';
import { aliasOf } from './compare/canonical-definition';
import { findShadowed, shadowMessage } from './foreign/shadow';
import { NOT_CREATED } from './foreign/unmanaged-index';
import type { Namespaced } from './jobs/namespaced';
import { warn } from './jobs/options';
import { findLiveIndex, type LiveIndex } from './live-index';
import { besideName, describeOtherOwner, overlap, servesPrefix } from './compare/ownership';
import { othersIndex, refuseUnfit } from './neighbours/query-refusals';
import { probeIndex } from './probe-index';

/** How long what was learnt of an index is used without asking again, in milliseconds. */
const TRUST_TIME = 2000;
/** Writes ask again in the background after the first of these times, and wait for the answer after the second. */
const [WRITES_ASK_AFTER, WRITES_WAIT_AFTER] = [5000, 60_000];

/** Knows which index serves an entity, and what that index holds. It never takes another application's. */
export class IndexWatch implements IndexSource {
  #last: ServingIndex;
  #staleAt = 0;
  /** Whether `#last` names one built index, whose definition cannot change under that name. */
  #isPinned = false;
  #learning: Promise<ServingIndex> | undefined;
  #mayAskForInfo = true;
  #isShadowed = false;
  #described: ServingIndex | undefined;
  #describedAt = -Infinity;
  #describing: Promise<ServingIndex | undefined> | undefined;

  constructor(
    private readonly server: Namespaced,
    private readonly definition: DeclaredIndex,
  ) {
    this.#last = declaredIndex(definition);
  }

  get last(): ServingIndex {
    return this.#last;
  }

  current(): ServingIndex | Promise<ServingIndex> {
    if (performance.now() < this.#staleAt) return this.#last;
    if (!this.#isPinned) return this.#shared();
    // A plan for that index is right or fails, so the query need not wait. It meets any fault by itself.
    this.#shared().catch(() => undefined);
    return this.#last;
  }

  async refresh(): Promise<ServingIndex> {
    // An answer that is on its way may be older than what the caller has just seen.
    if (this.#learning) await this.#learning.catch(() => undefined);
    return this.#shared();
  }

  #shared(): Promise<ServingIndex> {
    return (this.#learning ??= this.#learn().finally(() => (this.#learning = undefined)));
  }

  described(now = false): ServingIndex | undefined | Promise<ServingIndex | undefined> {
    const age = performance.now() - this.#describedAt;
    if (!this.#mayAskForInfo || (!now && age < WRITES_ASK_AFTER)) return this.#described;
    const asking = (this.#describing ??= this.#describe().finally(() => (this.#describing = undefined)));
    // A caller need not wait for it, and then meets any fault of the connection by itself.
    asking.catch(() => undefined);
    return now || age >= WRITES_WAIT_AFTER ? asking : this.#described;
  }

  async #describe(): Promise<ServingIndex | undefined> {
    try {
      await this.#serving();
    } catch (error) {
      // A write needs no index, and one shard that is down must not stop writes to the others.
      if (error instanceof ConnectionError && !this.server.clustered) throw error;
      const isForGood =
        error instanceof ServerError && (error.code === 'ENGINE_MISSING' || error.reply.startsWith('NOPERM'));
      [this.#described, this.#describedAt] = [undefined, isForGood ? Infinity : performance.now()];
    }
    return this.#described;
  }

  /** For after a change of indexes. */
  forget(): void {
    this.#describedAt = -Infinity;
    [this.#staleAt, this.#isPinned] = [0, false];
  }

  async #learn(): Promise<ServingIndex> {
    const found = await this.#ask().catch((error: unknown) => {
      this.forget();
      // The query itself will meet whatever the server has against it.
      if (!(error instanceof ServerError)) throw error;
    });
    const index = found ?? declaredIndex(this.definition);
    const comparable = (one: ServingIndex): object => ({ ...one, documents: sizeClass(one.documents) });
    if (!isDeepStrictEqual(comparable(index), comparable(this.#last))) this.#last = index;
    const isSure = found && (this.#mayAskForInfo || found.documents !== 0);
    this.#staleAt = isSure ? performance.now() + TRUST_TIME : 0;
    this.#isPinned = index.name !== index.alias && index.own;
    return this.#last;
  }

  async #ask(): Promise<ServingIndex | undefined> {
    requireEngine(await this.server.server.facts());
    try {
      if (this.#mayAskForInfo) return await this.#byInfo();
    } catch (error) {
      if (!(error instanceof ServerError) || !error.reply.startsWith('NOPERM')) throw error;
      this.#mayAskForInfo = false;
    }
    return probeIndex(this.server, this.definition);
  }

  async #serving(): Promise<{ live: LiveIndex; index: ServingIndex } | undefined> {
    const { server, definition } = this;
    const { name, prefix, managed } = definition;
    const named = managed === false ? await findLiveIndex(server, name) : await this.#unshadowed();
    if (managed === false && !named) throw new QueryError('INDEX_MISSING', `For "${name}", ${NOT_CREATED}.`);
    const isOwn =
      managed === false ||
      (named && servesPrefix(named, prefix) && named.prefixes.every((other) => overlap(other, prefix)));
    const alias = isOwn ? name : besideName(definition);
    const live = isOwn ? named : await findLiveIndex(server, alias);
    if (!live && named) throw othersIndex(describeOtherOwner(name, named.prefixes, prefix));
    const index = live && described(live, alias, managed !== false);
    [this.#described, this.#describedAt] = [index, performance.now()];
    return live && index && { live, index };
  }

  async #byInfo(): Promise<ServingIndex | undefined> {
    const found = await this.#serving();
    if (!found) return undefined;
    const { live, index } = found;
    const isKnown =
      this.#last.name === index.name && isDeepStrictEqual(this.#last.attributes, index.attributes);
    if (!isKnown || this.#staleAt === 0) await refuseUnfit(this.server, this.definition, live, index.alias);
    return index;
  }

  /** The index behind the entity's name: the library's own, even if another tool's has since taken that name. */
  async #unshadowed(): Promise<LiveIndex | undefined> {
    const { server } = this;
    const { name } = this.definition;
    const found = await findLiveIndex(server, name);
    const hidden = found?.name === name ? await findShadowed(server, name) : undefined;
    if (hidden && !this.#isShadowed) warn({ kind: 'warning', message: shadowMessage(name, hidden) });
    this.#isShadowed = hidden !== undefined;
    return hidden ? findLiveIndex(server, hidden) : found;
  }
}

/** Plans tell a small index from a large one, and no more. */
function sizeClass(documents: number | undefined): number | undefined {
  return documents && Math.floor(Math.log2(documents));
}

function described(live: LiveIndex, alias: string, managed: boolean): ServingIndex {
  const { name, definition, documents, indexing } = live;
  const isFilled = !indexing && !live.outOfMemory;
  const attributes = live.attributes.filter((attribute) => isFilled || !isCopy(attribute.name));
  return {
    name,
    alias,
    verified: true,
    own: managed && aliasOf(name) === alias,
    storage: definition.storage,
    stopwords: definition.stopwords,
    attributes: new Map(attributes.map((attribute) => [attribute.name, attribute])),
    indexing,
    documents,
  };
}
