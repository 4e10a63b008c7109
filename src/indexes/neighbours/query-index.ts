import type { Argument, Connection, Reply, Sender, SendOptions } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { startOfQuery } from '../../connection/search/query-script';
import { COLUMNS, readResult, valueNamed } from '../../connection/search/search-reply';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import { QueryError, ServerError } from '../../errors';
import { indexedPath } from '../../schema/create-index-command';
import type { DeclaredIndex, IndexDefinition, IndexField } from '../../schema/index-definition';
import { aliasOf } from '../compare/canonical-definition';
import { findShadowed, shadowMessage } from '../foreign/shadow';
import { describeMisfits, unmanagedMisfits } from '../foreign/unmanaged-fit';
import { NOT_CREATED } from '../foreign/unmanaged-index';
import { indexNamesOn } from '../index-state';
import { ifAllowed } from '../jobs/failure';
import { type Namespaced, wrapSenders } from '../jobs/namespaced';
import { warn } from '../jobs/options';
import { findLiveIndex, type LiveIndex } from '../live-index';
import { describeOverlap, END_THE_OVERLAP, findOverlaps, namesakes } from './overlaps';
import { besideName, describeOtherOwner, overlap, servesPrefix, USE_A_NAMESPACE } from './ownership';

const RUN_A_CHANGE = 'If the entity has changed, run db.synchronize() or the migrations.';
/** How long an alias is trusted not to have been shadowed, in milliseconds. */
const TRUST_TIME = 2000;

/** A vector that the index reads as another type of the same size, which no command would refuse. */
function retypedVector({ definition }: LiveIndex, wanted: IndexDefinition): IndexField | undefined {
  const size = (field: IndexField): number | false =>
    field.type === 'vector' && field.dims * VECTOR_ELEMENTS[field.elementType]?.bytes;
  return wanted.fields.find((field) =>
    definition.fields.some(
      (other) =>
        field.type === 'vector' &&
        other.type === 'vector' &&
        indexedPath(field, wanted.storage) === indexedPath(other, definition.storage) &&
        field.elementType !== other.elementType &&
        size(field) === size(other),
    ),
  );
}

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
  /** When to look again whether a real index has the name of the library's alias. */
  private nextLook = Infinity;
  private isShadowed = false;

  constructor(
    private readonly server: Namespaced,
    private readonly definition: DeclaredIndex,
  ) {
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
      if (performance.now() < this.nextLook || command[0] === 'FT.CURSOR') return await reply;
      const [, changed] = await Promise.all([reply.catch(() => {}), this.hasShadowChanged()]);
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

  private async hasShadowChanged(): Promise<boolean> {
    this.nextLook = performance.now() + TRUST_TIME;
    // Any other failure is the query's to report.
    const names = await indexNamesOn(this.server).catch((error: unknown) => {
      if (error instanceof ServerError && error.reply.startsWith('NOPERM')) this.nextLook = Infinity;
    });
    return !!names && names.includes(this.definition.name) !== this.isShadowed;
  }

  /** The index that the entity's name stands for: the library's own, even if another now has the name. */
  private async named(): Promise<{ live: LiveIndex | undefined; target: string }> {
    const { name, managed = true } = this.definition;
    const found = await findLiveIndex(this.server, name);
    const hidden = managed && found?.name === name ? await findShadowed(this.server, name) : undefined;
    if (hidden && !this.isShadowed) warn({ kind: 'warning', message: shadowMessage(name, hidden) });
    this.isShadowed = hidden !== undefined;
    const live = hidden ? await findLiveIndex(this.server, hidden) : found;
    this.nextLook =
      managed && live && aliasOf(live.name) === name ? performance.now() + TRUST_TIME : Infinity;
    return { live, target: hidden ?? name };
  }

  /** A wider prefix than the entity's may take the documents of a third index, which a count would not show. */
  private async refuseWider(live: LiveIndex): Promise<void> {
    const { server, definition } = this;
    for (const prefix of live.prefixes.filter(
      (other) => other !== definition.prefix && definition.prefix.startsWith(other),
    )) {
      const wider = { ...definition, prefix };
      const overlaps = await ifAllowed(findOverlaps(server, wider, (index) => index === live.name));
      const taken = overlaps?.find((other) => other.inside && !overlap(other.prefix, definition.prefix));
      if (taken)
        throw new QueryError(
          'INVALID_QUERY',
          `${describeOverlap(wider, taken)} Give the entity an index of its own.`,
        );
    }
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
    const { live: named, target } = await this.named();
    if (definition.managed === false) return named && this.unmanaged(named);
    const isOwn =
      named && servesPrefix(named, prefix) && named.prefixes.every((other) => overlap(other, prefix));
    const alias = isOwn ? target : besideName(definition);
    const live = isOwn ? named : await findLiveIndex(server, alias);
    if (!live) return named && this.refuse(describeOtherOwner(name, named.prefixes, prefix));

    const retyped = definition.storage === 'hash' && retypedVector(live, definition);
    if (retyped) {
      const problem = `The index "${name}" has the vector "${retyped.name}" as another type than the entity.`;
      throw new QueryError('INVALID_QUERY', `${problem} ${RUN_A_CHANGE}`);
    }
    const overlaps = await ifAllowed(
      findOverlaps(server, { ...definition, name: isOwn ? name : alias }, namesakes(name, live.name)),
    );
    const taken = overlaps?.find(({ inside }) => inside);
    if (taken)
      throw new QueryError('INVALID_QUERY', `${describeOverlap(definition, taken)} ${END_THE_OVERLAP}`);
    await this.refuseWider(live);
    return alias;
  }

  private async unmanaged(live: LiveIndex): Promise<string> {
    const { name } = this.definition;
    const wrong = unmanagedMisfits(live, this.definition).filter(({ severity }) => severity === 'wrong');
    if (wrong.length > 0)
      throw new QueryError(
        'INVALID_QUERY',
        describeMisfits(
          name,
          wrong.map(({ text }) => text),
        ),
      );
    await this.refuseWider(live);
    return name;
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
