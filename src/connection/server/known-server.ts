import { performance } from 'node:perf_hooks';
import type { Sender } from '../sender';
import { isSharded, NOTHING_KNOWN, type ServerFacts } from './facts';
import { askEngineSettings, askTopology, askVersions } from './questions';

/** A server can be upgraded, resharded or given worker threads under an open connection. */
const TRUSTED_FOR = 5000;

type Asked = Sender & { primaries(): Promise<Sender[]> };

/** The one place that knows a connection's server. It learns at the first need, and calls share what it learnt. */
export class KnownServer {
  readonly #asked: Asked | undefined;
  #facts: ServerFacts;
  #staleAt: number;
  #learning: Promise<ServerFacts> | undefined;
  /** A refused question is not asked again, as each refusal goes in the server's ACL log. */
  readonly #refused = { settings: false, topology: false };
  /** A key of the user's, for an ACL that refuses the library's own. */
  #ownKey: string | undefined;

  /** With nobody to ask, the facts hold for ever. */
  constructor(known: Partial<ServerFacts>, asked?: Asked) {
    this.#asked = asked;
    this.#facts = { ...NOTHING_KNOWN, ...known };
    this.#staleAt = asked ? 0 : Infinity;
  }

  /** What was learnt last, however long ago. */
  get last(): ServerFacts {
    return this.#facts;
  }

  /** For a command that must go out at once: what is known, or nothing while that is being learnt. */
  get assumed(): ServerFacts {
    if (performance.now() < this.#staleAt) return this.#facts;
    // The command that needed this meets any fault of the connection by itself.
    this.learn().catch(() => undefined);
    return NOTHING_KNOWN;
  }

  /** Whether one script may touch keys of any slot, as far as is known. `key` is one that the user may write. */
  isSingle(key: string): boolean {
    if (isSharded(this.#facts)) return false;
    // A key with a hash tag has its slot whatever follows.
    if (this.#asked && this.#ownKey === undefined && !key.includes('{')) {
      this.#ownKey = key;
      if (this.#refused.topology) [this.#refused.topology, this.#staleAt] = [false, 0];
    }
    void this.assumed;
    // A proxy that does not answer HELLO may send a script to its first key's shard, and check no other.
    return this.#facts.topology === 'single' && this.#facts.version !== undefined;
  }

  facts(): ServerFacts | Promise<ServerFacts> {
    return performance.now() < this.#staleAt ? this.#facts : this.learn();
  }

  learn(): Promise<ServerFacts> {
    return (this.#learning ??= this.#ask().finally(() => (this.#learning = undefined)));
  }

  /** Keeps what the answer to another command gave away. */
  note(change: Partial<ServerFacts>): void {
    const { topology } = isSharded(this.#facts) ? this.#facts : { ...this.#facts, ...change };
    this.#facts = { ...this.#facts, ...change, topology };
    // One shard's settings say nothing of the others'.
    if (topology === 'hidden-shards') this.#facts = { ...this.#facts, workers: undefined };
  }

  async #ask(): Promise<ServerFacts> {
    const asked = this.#asked;
    if (!asked) return this.#facts;
    const refused = this.#refused;
    const nodes = await asked.primaries();
    const [versions, settings, topology] = await Promise.all([
      askVersions(nodes),
      refused.settings ? undefined : askEngineSettings(nodes),
      refused.topology || isSharded(this.#facts) ? undefined : askTopology(asked, this.#ownKey),
    ]);
    refused.settings = settings?.workers === undefined;
    refused.topology = topology === undefined;
    this.note({ ...versions, ...settings, topology: topology ?? 'unknown' });
    this.#staleAt = performance.now() + TRUSTED_FOR;
    return this.#facts;
  }
}
