import type { Argument, Connection, Reply, Sender, SendOptions } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { startOfQuery } from '../../connection/search/query-script';
import { COLUMNS, readResult, valueNamed } from '../../connection/search/search-reply';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import { OrmError, QueryError, ServerError } from '../../errors';
import { indexedPath } from '../../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../../schema/index-definition';
import { ifAllowed } from '../jobs/failure';
import { type Namespaced, wrapSenders } from '../jobs/namespaced';
import { findLiveIndex, type LiveIndex } from '../live-index';
import { describeOverlap, END_THE_OVERLAP, findOverlaps, namesakes } from './overlaps';
import { besideName, describeOtherOwner, overlap, servesPrefix, USE_A_NAMESPACE } from './ownership';

const RUN_A_CHANGE = 'If the entity has changed, run db.synchronize() or the migrations.';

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
 * which that is, and later ones cost nothing more.
 */
export class QueryIndex {
  /** The entity's connection. It sets the index's name in each command of the query engine. */
  readonly connection: Connection;
  private alias: string | undefined;
  private learning: Promise<string> | undefined;
  private mayAskForInfo = true;

  constructor(
    private readonly server: Namespaced,
    private readonly definition: IndexDefinition,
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
      return await sender.send(command[at] === alias ? command : command.with(at, alias), options);
    } catch (error) {
      if (error instanceof OrmError && error.code === 'INDEX_MISSING') this.forget();
      throw error;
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
    const named = await findLiveIndex(server, name);
    const isOwn =
      named && servesPrefix(named, prefix) && named.prefixes.every((other) => overlap(other, prefix));
    const alias = isOwn ? name : besideName(definition);
    const live = isOwn ? named : await findLiveIndex(server, alias);
    if (!live) return named && this.refuse(describeOtherOwner(name, named.prefixes, prefix));

    const retyped = definition.storage === 'hash' && retypedVector(live, definition);
    if (retyped) {
      const problem = `The index "${name}" has the vector "${retyped.name}" as another type than the entity.`;
      throw new QueryError('INVALID_QUERY', `${problem} ${RUN_A_CHANGE}`);
    }
    const overlaps = await ifAllowed(
      findOverlaps(server, { ...definition, name: alias }, namesakes(name, live.name)),
    );
    const taken = overlaps?.find(({ inside }) => inside);
    if (taken)
      throw new QueryError('INVALID_QUERY', `${describeOverlap(definition, taken)} ${END_THE_OVERLAP}`);
    return alias;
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
