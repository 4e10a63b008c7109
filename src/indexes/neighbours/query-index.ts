import type { Argument, Connection, Reply, Sender, SendOptions } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { startOfQuery } from '../../connection/search/query-script';
import { COLUMNS, readResult, valueNamed } from '../../connection/search/search-reply';
import { QueryError, ServerError } from '../../errors';
import type { DeclaredIndex } from '../../schema/index-definition';
import { ShadowWatch } from '../foreign/shadow';
import { NOT_CREATED } from '../foreign/unmanaged-index';
import { ifAllowed } from '../jobs/failure';
import { type Namespaced, wrapSenders } from '../jobs/namespaced';
import { findLiveIndex } from '../live-index';
import { besideName, describeOtherOwner, overlap, servesPrefix, USE_A_NAMESPACE } from './ownership';
import { refuseUnfit, RUN_A_CHANGE } from './query-refusals';

/**
 * Sends an entity's queries to its own index, and to no other application's. The first query finds out
 * which that is, and later ones take no further round trip.
 */
export class QueryIndex {
  /** The entity's connection. It sets the index's name in each command of the query engine. */
  readonly connection: Connection;
  private alias: string | undefined;
  private learning: Promise<string> | undefined;
  private mayAskForInfo = true;
  private readonly shadow: ShadowWatch;

  constructor(
    private readonly server: Namespaced,
    private readonly definition: DeclaredIndex,
  ) {
    this.shadow = new ShadowWatch(server, definition.name);
    this.connection = wrapSenders(server, (sender) => (command, options) => {
      const word = command[startOfQuery(command)];
      return typeof word === 'string' && word.startsWith('FT.')
        ? this.query(sender, command, options)
        : sender.send(command, options);
    });
  }

  /** For after a change of indexes. */
  forget(): void {
    this.alias = undefined;
  }

  private async query(sender: Sender, command: readonly Argument[], options?: SendOptions): Promise<Reply> {
    const alias = this.alias ?? (await (this.learning ??= this.learn()));
    const at = command[0] === 'FT.CURSOR' ? 2 : startOfQuery(command) + 1;
    try {
      const reply = sender.send(command[at] === alias ? command : command.with(at, alias), options);
      if (!this.shadow.isDue || command[0] === 'FT.CURSOR') return await reply;
      const [, changed] = await Promise.all([reply.catch(() => {}), this.shadow.hasChanged()]);
      if (!changed) return await reply;
    } catch (error) {
      if (!(error instanceof ServerError) || error.code !== 'INDEX_MISSING') throw error;
      this.forget();
      if (this.definition.managed !== false) throw error;
      throw new ServerError(error.code, `For "${this.definition.name}", ${NOT_CREATED}.`, error.reply);
    }
    this.forget();
    return this.query(sender, command, options);
  }

  /** Where nothing is certain yet, the query goes to the entity's name and the next one asks again. */
  private async learn(): Promise<string> {
    try {
      this.alias = await (this.mayAskForInfo ? this.byInfo() : this.byKey());
    } catch (error) {
      // The query itself will meet whatever the server has against it.
      if (!(error instanceof ServerError)) throw error;
      if (error.reply.startsWith('NOPERM')) {
        this.mayAskForInfo = false;
        this.alias = await this.byKey();
      }
    } finally {
      this.learning = undefined;
    }
    return this.alias ?? this.definition.name;
  }

  private async byInfo(): Promise<string | undefined> {
    const { server, definition } = this;
    const { name, prefix } = definition;
    if (definition.managed === false) {
      const live = await findLiveIndex(server, name);
      if (live) await refuseUnfit(server, definition, live);
      return live && name;
    }
    const { live: named, target } = await this.shadow.find();
    const isOwn =
      named && servesPrefix(named, prefix) && named.prefixes.every((other) => overlap(other, prefix));
    const beside = besideName(definition);
    const live = isOwn ? named : await findLiveIndex(server, beside);
    if (!live) return named && this.refuse(describeOtherOwner(name, named.prefixes, prefix));
    await refuseUnfit(server, definition, live, isOwn ? name : beside);
    return isOwn ? target : beside;
  }

  /** For a user who may only query: any one key of an index tells whose it is. */
  private async byKey(): Promise<string | undefined> {
    const { name, prefix } = this.definition;
    const key = await ifAllowed(this.anyKey(name));
    if (key?.startsWith(prefix)) return name;
    const beside = besideName(this.definition);
    if ((await ifAllowed(this.anyKey(beside))) !== undefined) return beside;
    if (key) this.refuse(`The index "${name}" holds keys that do not start with "${prefix}".`);
    return undefined;
  }

  private async anyKey(index: string): Promise<string | null> {
    const reply = await this.server.send([
      'FT.AGGREGATE',
      index,
      '*',
      'LOAD',
      '1',
      '@__key',
      'LIMIT',
      '0',
      '1',
    ]);
    const [row] = readResult(reply, COLUMNS).rows;
    const key = valueNamed(row?.pairs ?? [], '__key');
    return key ? replyText(key) : null;
  }

  private refuse(problem: string): never {
    throw new QueryError('INVALID_QUERY', `${problem} ${USE_A_NAMESPACE} ${RUN_A_CHANGE}`);
  }
}
